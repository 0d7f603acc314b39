"""Shows a password link once, on the next page, to whoever has just issued or confirmed it."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest

from registry.models.people import User
from registry.operations import passwords


def keep_link(request: HttpRequest, name: str, user: User) -> None:
    request.session[name] = [user.pk, user.get_session_auth_hash()]


def kept_link(request: HttpRequest, name: str) -> dict[str, Any]:
    """Returns the page's context. It is empty once the link is used or replaced: a later one is for someone else."""
    match request.session.pop(name, None):
        case [pk, digest] if (user := User.objects.get(pk=pk)).get_session_auth_hash() == digest:
            link = request.build_absolute_uri(settings.PUBLIC_URL + passwords.link_path(user))
            is_emailed = bool(settings.EMAIL_HOST and user.email)
            return {"link": link, "link_for": user, "link_days": passwords.LINK_DAYS, "is_emailed": is_emailed}
    return {}
