"""Looks up master data by date. A row applies from its date until the next row with the same key."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable
from datetime import date
from operator import attrgetter
from typing import Any, Generic, Protocol, TypeVar


class Dated(Protocol):
    @property
    def from_date(self) -> Any: ...


Row = TypeVar("Row", bound=Dated)
Key = TypeVar("Key", bound=Hashable)
_FROM_DATE = attrgetter("from_date")


class Eras(Generic[Key, Row]):
    """Dated rows grouped by key, for finding the row in force on a day."""

    def __init__(self, rows: Iterable[Row], key: Callable[[Row], Key]) -> None:
        self._rows: dict[Key, list[Row]] = {}
        for row in sorted(rows, key=_FROM_DATE):
            self._rows.setdefault(key(row), []).append(row)

    def get(self, key: Key, day: date) -> Row | None:
        rows = self._rows.get(key, [])
        index = bisect_right(rows, day, key=_FROM_DATE)
        return rows[index - 1] if index else None

    def on(self, day: date) -> dict[Key, Row]:
        """Everything in force on a day."""
        return {key: row for key in self._rows if (row := self.get(key, day)) is not None}
