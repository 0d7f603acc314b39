"""The base of the pages that list inputs which an accountant types in."""

from django.urls import reverse

from common.access import Right
from common.web.lists import ListPage

SAVED_MESSAGE = "Saved. An account already computed for that period needs computing again."


class InputList(ListPage):
    """A list with a button, shown to those with `entry_right`, that enters a new row."""

    entry: tuple[str, str]
    entry_right = Right.SETTLE

    def actions(self) -> list[tuple[str, str]]:
        return [(self.entry[0], reverse(self.entry[1]))] if self.actor.can(self.entry_right) else []
