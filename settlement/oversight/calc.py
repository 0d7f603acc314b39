"""The half year of a market audit, and who kept deviating one way in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.errors import InputError

# The codes do not define persistence, so the committee may choose other figures.
DAY_PERCENT, SHARE_OF_DAYS = Decimal(3), Decimal(50)
FEWEST_DAYS = 7


@dataclass(frozen=True)
class HalfYear:
    """April to September, or October to March."""

    first: date
    last: date

    @classmethod
    def containing(cls, day: date) -> "HalfYear":
        year = Period.containing("year", day)
        october = year.first.replace(month=10)
        return cls(october, year.last) if day >= october else cls(year.first, october - timedelta(days=1))

    @classmethod
    def parse(cls, text: str) -> "HalfYear":
        """Reads `2025-26-H1`, or any date in the half year."""
        try:
            if named := re.fullmatch(r"(.{7})-H([12])", text.strip().upper()):
                year = Period.parse("year", named[1])
                return cls.containing(year.first if named[2] == "1" else year.last)
            return cls.containing(Period.parse("day", text).first)
        except InputError:
            raise InputError(f"{text[:40]!r} is not a half year such as 2025-26-H1.", field="half") from None

    @property
    def code(self) -> str:
        return f"{Period.containing('year', self.first).code}-H{1 if self.first.month == 4 else 2}"

    def previous(self) -> "HalfYear":
        return self.containing(self.first - timedelta(days=1))

    def __str__(self) -> str:
        return f"{self.first:%B %Y} to {self.last:%B %Y}"


@dataclass(frozen=True, order=True)
class DayEnergy:
    date: date
    scheduled_mwh: Decimal
    actual_mwh: Decimal


@dataclass(frozen=True)
class Conduct:
    days: int
    scheduled_mwh: Decimal
    deviation_mwh: Decimal
    days_above: int
    days_below: int
    # Consecutive days beyond the limit on one side.
    longest_run: int
    # "above", "below", or blank if it was not persistent.
    persistently: str

    @property
    def percent(self) -> Decimal | None:
        if not self.scheduled_mwh:
            return None
        return rounded(100 * Fraction(self.deviation_mwh) / abs(Fraction(self.scheduled_mwh)), 2)


def conduct(days: Sequence[DayEnergy], day_percent: Decimal, share_of_days: Decimal) -> Conduct:
    """A day counts if its net deviation is beyond `day_percent` of its schedule."""
    sides = {}
    for day in sorted(days):
        deviation = day.actual_mwh - day.scheduled_mwh
        if abs(deviation) * 100 > abs(day.scheduled_mwh) * day_percent:
            sides[day.date] = "above" if deviation > 0 else "below"
    runs: dict[date, int] = {}
    for when, side in sides.items():
        before = when - timedelta(days=1)
        runs[when] = 1 + (runs[before] if sides.get(before) == side else 0)
    above, below = (list(sides.values()).count(side) for side in ("above", "below"))
    is_persistent = len(days) >= FEWEST_DAYS and above != below and max(above, below) * 100 >= len(days) * share_of_days
    scheduled = sum((day.scheduled_mwh for day in days), Decimal(0))
    return Conduct(
        len(days),
        scheduled,
        sum((day.actual_mwh for day in days), Decimal(0)) - scheduled,
        above,
        below,
        max(runs.values(), default=0),
        ("above" if above > below else "below") if is_persistent else "",
    )
