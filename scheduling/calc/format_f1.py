"""Format F-1: a station's costs, ramp rates and start-up times."""

import math
import re
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from common.calc.blocks import Period

START_KINDS = ("hot", "warm", "cold")
LONGEST_START_HOURS = 240
MOST_RAMP, MOST_PAISE = 1000, 100_000
LEAST_RAMP = Decimal("0.01")


@dataclass(frozen=True)
class UnitDetails:
    unit: str
    # MW a minute.
    ramp_up: Decimal
    ramp_down: Decimal
    hot_minutes: int
    warm_minutes: int
    cold_minutes: int

    def start_up(self, kind: str) -> timedelta:
        return timedelta(minutes=getattr(self, f"{kind}_minutes"))


@dataclass(frozen=True, kw_only=True)
class GeneratorDetails:
    units: list[UnitDetails]
    most_ex_bus_mw: Decimal | None = None
    technical_minimum_mw: Decimal | None = None
    fixed_paise_per_kwh: Decimal | None = None
    variable_paise_per_kwh: Decimal | None = None
    tied_elsewhere: str = ""
    remarks: str = ""


# The station's own items: each one's title and its greatest value, which text has none of.
FIGURES = {
    "most_ex_bus_mw": ("Maximum possible ex-bus injection (MW)", 1_000_000),
    "technical_minimum_mw": ("Technical minimum (MW)", 1_000_000),
    "fixed_paise_per_kwh": ("Fixed cost (paise/kWh)", MOST_PAISE),
    "variable_paise_per_kwh": ("Variable cost (paise/kWh)", MOST_PAISE),
}
TEXTS = {"tied_elsewhere": "Capacity tied up with other beneficiaries", "remarks": "Any other information"}
LONGEST_TEXT = 1000


def minutes_of(text: str) -> int:
    """`02:30`, or whole hours. `2.30` is refused, since it could mean either 2:30 or 2:18."""
    found = re.fullmatch(r"([0-9]{1,3})(?::([0-5][0-9])(?::00)?)?", text.strip())
    minutes = int(found[1]) * 60 + int(found[2] or 0) if found else 0
    if not 0 < minutes <= LONGEST_START_HOURS * 60:
        raise ValueError(f"{text[:20]!r} is not a time such as 02:30, of up to {LONGEST_START_HOURS} hours")
    return minutes


def ramp_time(mw: Decimal, mw_per_minute: Decimal) -> timedelta:
    return timedelta(minutes=math.ceil(mw / mw_per_minute))


def validity(day: date, first_day: int) -> tuple[date, date]:
    """The span that holds `day`: from the 16th to the 15th, say."""
    month = Period.containing("month", day)
    month = month if day.day >= first_day else month.previous()
    return month.first.replace(day=first_day), month.following().first.replace(day=first_day) - timedelta(days=1)
