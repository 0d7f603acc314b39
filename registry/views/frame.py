"""What surrounds every page: the State's name and the person's menu."""

from datetime import date
from functools import cache, lru_cache
from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import resolve, reverse

from common import discovery
from common.access import Right, rights_of
from common.errors import SldcError
from common.web import manual
from common.web.pages import GROUPS, MenuItem
from registry.models.people import User
from registry.queries.notices import unread_count
from registry.queries.rulebooks import rulebook_for, state_name


@cache
def _items() -> list[tuple[MenuItem, str, tuple[Right, ...]]]:
    items = sorted(discovery.collect("routes", "MENU"), key=lambda item: (GROUPS.index(item.group), item.order))
    urls = [reverse(item.url_name) for item in items]
    return [(item, url, resolve(url).func.view_class.rights) for item, url in zip(items, urls, strict=True)]  # type: ignore[attr-defined]


def _provisions() -> frozenset[str]:
    """Of every rulebook that the State has followed, since old accounts outlive a change."""
    try:
        return frozenset(rulebook_for(date.min, date.max).timelines)
    except SldcError:
        return frozenset()


@lru_cache(maxsize=1024)
def _menu(held: frozenset[Right], kinds: frozenset[str], provisions: frozenset[str], current: str) -> str:
    menu: dict[str, list[dict[str, Any]]] = {}
    for item, url, rights in _items():
        is_for_kind = item.kinds is None or Right.SEE_ALL in held or kinds.intersection(item.kinds)
        is_of_use = is_for_kind and held.intersection(item.used_by or rights)
        if item.needs in {"", *provisions} and held.intersection(rights) and is_of_use:
            menu.setdefault(item.group, []).append({"label": item.label, "url": url, "current": url == current})
    open_group = next((group for group, items in menu.items() if any(item["current"] for item in items)), "")
    return render_to_string("registry/menu.html", {"menu": menu, "open_group": open_group}) if menu else ""


def context(request: HttpRequest) -> dict[str, Any]:
    user, menu, unread = getattr(request, "user", None), "", 0
    if isinstance(user, User) and not getattr(request, "owes_code", False):
        current = max((url for _, url, _ in _items() if request.path.startswith(url)), key=len, default="")
        kinds = frozenset(() if user.can(Right.SEE_ALL) else user.entities.values_list("kind", flat=True))
        menu, unread = _menu(rights_of(user), kinds, _provisions(), current), unread_count(user.pk)
    is_sldc = isinstance(user, User) and (user.can(Right.UPLOAD) or user.can(Right.SEE_ALL))
    helps = {"help_url": manual.help_url(request.path, is_sldc=is_sldc), "abbreviations": manual.abbreviations()}
    return {"menu": menu, "unread": unread, "state_name": state_name(), **helps}
