"""The base of the pages that list inputs which an accountant types in."""

from django.urls import reverse

from common.access import Right
from common.web.lists import ListPage

SAVED_MESSAGE = "Saved. An account already computed for that period needs computing again."


class InputList(ListPage):
    """A list with a button, shown to the accountant, that enters a new row."""

    entry: tuple[str, str]

    def actions(self) -> list[tuple[str, str]]:
        return [(self.entry[0], reverse(self.entry[1]))] if self.actor.can(Right.SETTLE) else []
