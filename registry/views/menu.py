"""The pages that a person has a use for: the everyday ones on the menu, and the rest under All pages."""

from collections.abc import Iterator
from datetime import date
from functools import cache, lru_cache
from typing import Any, NamedTuple

from django.template.loader import render_to_string
from django.urls import resolve, reverse

from common import discovery
from common.access import Actor, Right, rights_of
from common.errors import SldcError
from common.web.pages import GROUPS, Found, MenuItem, Page
from registry.calc.kinds import STATIONS
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import visible_entities


class Audience(NamedTuple):
    """All that decides a person's pages."""

    rights: frozenset[Right]
    # The kind and the fuel of each entity that they act for.
    entities: frozenset[tuple[str, str]]
    provisions: frozenset[str]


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


def _audience(actor: Actor) -> Audience:
    entities = () if actor.can(Right.SEE_ALL) else visible_entities(actor).values_list("kind", "fuel")
    return Audience(rights_of(actor), frozenset(entities), _provisions())


def _pages(audience: Audience) -> Iterator[tuple[MenuItem, str]]:
    held, kinds = audience.rights, {kind for kind, _ in audience.entities}
    for item, url, rights in _items():
        is_for_kind = item.kinds is None or Right.SEE_ALL in held or kinds.intersection(item.kinds)
        is_of_use = is_for_kind and held.intersection(item.used_by or rights)
        if (not item.needs or item.needs in audience.provisions) and held.intersection(rights) and is_of_use:
            yield item, url


def _is_everyday(item: MenuItem, audience: Audience) -> bool:
    if Right.SEE_ALL in audience.rights:
        return item.staff is None or not audience.rights.isdisjoint(item.staff)
    if item.entities is None and item.fuels is None:
        return True
    kinds = item.kinds if item.entities is None else item.entities
    return any(
        (kinds is None or kind in kinds) and (item.fuels is None or kind not in STATIONS or fuel in item.fuels)
        for kind, fuel in audience.entities
    )


@lru_cache(maxsize=1024)
def _rendered(audience: Audience, current: str) -> str:
    menu: dict[str, list[dict[str, Any]]] = {}
    for item, url in _pages(audience):
        if url == current or _is_everyday(item, audience):
            menu.setdefault(item.group, []).append({"label": item.label, "url": url, "current": url == current})
    open_group = next((group for group, items in menu.items() if any(item["current"] for item in items)), "")
    return render_to_string("registry/menu.html", {"menu": menu, "open_group": open_group}) if menu else ""


def menu_of(actor: Actor, path: str) -> str:
    """The page that is open is always on it, to show where the person is."""
    current = max((url for _, url, _ in _items() if path.startswith(url)), key=len, default="")
    return _rendered(_audience(actor), current)


def find_pages(actor: Actor, words: str, most: int) -> list[Found]:
    """Words are matched from their start, so that a short code does not find half the pages."""
    return [
        Found("Page", item.label, item.group, url)
        for item, url in _pages(_audience(actor))
        if len(words) > 2 and f" {words}".casefold() in f" {item.label}".casefold()
    ][:most]


class AllPages(Page):
    rights = (Right.SIGNED_IN,)
    title = "All pages"
    lead = "The menu has those that your work needs most. The search finds any of these by its name."
    template_name = "registry/all_pages.html"

    def page_context(self) -> dict[str, Any]:
        groups: dict[str, list[tuple[str, str]]] = {}
        for item, url in _pages(_audience(self.actor)):
            groups.setdefault(item.group, []).append((item.label, url))
        return {"groups": groups}
