"""What must I do, and by when? Each area gives its own `TODOS` and `FIGURES`."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.utils import timezone

from common import discovery
from common.access import Right
from common.errors import SldcError
from common.web.pages import Chart, Page, Panel, Tile, Todo
from registry.queries.notices import unread_notices
from registry.queries.rulebooks import rulebooks_read_once

# The rest of a group is folded away.
MOST_SHOWN = 5
MOST_NOTICES = 3
TONES = {"Overdue": "bad", "Today": "warn", "Coming up": "", "No set date": ""}


@dataclass(frozen=True)
class Group:
    title: str
    tone: str
    shown: list[Todo]
    folded: list[Todo]


def _urgency(todo: Todo, now: datetime) -> str:
    if todo.due_at is None:
        return "No set date"
    if todo.due_at < now:
        return "Overdue"
    return "Today" if timezone.localdate(todo.due_at) == timezone.localdate(now) else "Coming up"


def by_urgency(todos: list[Todo], now: datetime) -> list[Group]:
    todos = sorted(todos, key=lambda todo: todo.due_at or now)
    groups: dict[str, list[Todo]] = {title: [] for title in TONES}
    for todo in todos:
        groups[_urgency(todo, now)].append(todo)
    return [Group(title, TONES[title], own[:MOST_SHOWN], own[MOST_SHOWN:]) for title, own in groups.items() if own]


class Home(Page):
    rights = (Right.SIGNED_IN,)
    title = "Home"
    template_name = "registry/home.html"

    def gather(self, name: str, now: datetime, gaps: set[str]) -> list[Any]:
        """An area that lacks its data says so in `gaps`, and does not take the page down."""
        found: list[Any] = []
        for source in discovery.collect("routes", name):
            try:
                found += source(self.actor, now)
            except SldcError as error:
                gaps.add(error.message)
        return found

    def page_context(self) -> dict[str, Any]:
        now, gaps = timezone.now(), set[str]()
        with rulebooks_read_once():
            todos = self.gather("TODOS", now, gaps)
            figures = sorted(self.gather("FIGURES", now, gaps), key=lambda figure: figure.order)
        if gaps and not self.actor.can(Right.SEE_ALL):
            # The causes may name other entities.
            gaps = {"The SLDC has yet to enter some of its data."}
        return {
            "lead": f"{timezone.localtime(now):%A, %d %b %Y, %H:%M} IST",
            "todos": todos,
            "groups": by_urgency(todos, now),
            "tiles": [one for one in figures if isinstance(one, Tile)],
            "panels": [one for one in figures if isinstance(one, Panel)],
            "charts": [one for one in figures if isinstance(one, Chart)],
            "notices": unread_notices(self.actor)[:MOST_NOTICES],
            "gaps": sorted(gaps),
        }
