"""Django tries an address against each route in turn, and there are hundreds."""

from collections.abc import Sequence
from typing import Any

from django.urls import URLPattern, URLResolver
from django.urls.resolvers import RoutePattern


class _Beginning(RoutePattern):
    """Lets through the addresses that begin so, and takes nothing off them."""

    def __init__(self, text: str) -> None:
        super().__init__("")
        self.text = text

    def match(self, path: str) -> Any:
        return (path, (), {}) if path.startswith(self.text) else None


def by_beginning(routes: Sequence[URLPattern]) -> list[URLResolver]:
    """The same routes, grouped by the first part of their address. Those with no fixed first part go last."""
    groups: dict[str, list[URLPattern]] = {}
    for route in routes:
        first, slash, _ = str(route.pattern).partition("/")
        groups.setdefault("" if "<" in first else first + slash, []).append(route)
    return [URLResolver(_Beginning(text), groups[text]) for text in sorted(groups, reverse=True)]
