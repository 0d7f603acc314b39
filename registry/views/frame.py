"""What surrounds every page: the State's name and the person's menu."""

from typing import Any

from django.http import HttpRequest

from common.access import Right
from common.web import manual
from registry.models.people import User
from registry.queries.notices import unread_count
from registry.queries.rulebooks import rulebooks_read_once, state_name
from registry.views.menu import menu_of


@rulebooks_read_once()
def context(request: HttpRequest) -> dict[str, Any]:
    user, menu, unread = getattr(request, "user", None), "", 0
    if isinstance(user, User) and not getattr(request, "owes_code", False):
        menu, unread = menu_of(user, request.path), unread_count(user.pk)
    is_sldc = isinstance(user, User) and (user.can(Right.UPLOAD) or user.can(Right.SEE_ALL))
    helps = {"help_url": manual.help_url(request.path, is_sldc=is_sldc), "abbreviations": manual.abbreviations()}
    return {"menu": menu, "unread": unread, "state_name": state_name(), **helps}
