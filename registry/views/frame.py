"""What surrounds every page: the State's name and the person's menu."""

from functools import cache
from typing import Any

from django.http import HttpRequest
from django.urls import resolve, reverse

from common import discovery
from common.access import Right
from common.web.pages import GROUPS, MenuItem
from registry.models.people import User
from registry.queries.rulebooks import state_name


@cache
def _items() -> list[tuple[MenuItem, str, tuple[Right, ...]]]:
    items = sorted(discovery.collect("routes", "MENU"), key=lambda item: (GROUPS.index(item.group), item.order))
    urls = [reverse(item.url_name) for item in items]
    return [(item, url, resolve(url).func.view_class.rights) for item, url in zip(items, urls, strict=True)]  # type: ignore[attr-defined]


def context(request: HttpRequest) -> dict[str, Any]:
    user, menu = getattr(request, "user", None), dict[str, list[dict[str, Any]]]()
    if isinstance(user, User):
        current = max((url for _, url, _ in _items() if request.path.startswith(url)), key=len, default="")
        for item, url, rights in _items():
            if any(map(user.can, rights)):
                menu.setdefault(item.group, []).append({"label": item.label, "url": url, "current": url == current})
    return {"menu": menu, "state_name": state_name()}
