"""Builds the demo. Each module of `sldc.demo.parts` has an `ORDER` and a `build(demo)`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

from common import discovery
from common.access import SYSTEM
from common.calc.blocks import INDIA, Period
from common.importing import import_files
from common.tables.sources import File
from registry.models.people import User

# The weeks whose deviation is settled, so that there is a trend to show.
WEEKS = 6


@dataclass
class Demo:
    # Whose rules the made-up State borrows: mp, haryana, dsm or maharashtra.
    state: str
    now: datetime
    password: str
    people: dict[str, User] = field(default_factory=dict)
    # A Discom's API token.
    token: str = ""

    @property
    def today(self) -> date:
        return self.now.astimezone(INDIA).date()

    @property
    def last_week(self) -> Period:
        return Period.containing("week", self.today).previous()

    @property
    def last_month(self) -> Period:
        return Period.containing("month", self.today).previous()

    @property
    def days(self) -> list[date]:
        """From a Monday to today, with the whole of last month and at least `WEEKS` weeks that have ended."""
        first = Period.containing("week", self.last_month.first).first
        first = min(first, self.last_week.first - timedelta(weeks=WEEKS - 1))
        return [first + timedelta(days=n) for n in range((self.today - first).days + 1)]

    def load(self, *files: File) -> None:
        import_files(SYSTEM, files)


def table(name: str, headings: str, rows: Iterable[Sequence[Any]]) -> File:
    frame = pd.DataFrame(list(rows), columns=headings.split(","), dtype=object)
    return File(f"{name}.csv", frame.to_csv(index=False).encode())


def build(demo: Demo) -> None:
    for part in sorted(discovery.submodules("sldc.demo.parts"), key=lambda part: part.ORDER):
        part.build(demo)
