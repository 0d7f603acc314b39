"""A unit's time off bar: what it counts as, and who caused it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import INDIA

RESERVE, MERCHANT, OUTAGE = "reserve", "merchant", "outage"
# The buyers in these transactions are beneficiaries. Every other sale is merchant power.
TERM_SALES = ("long_term", "medium_term")


def when(moment: datetime) -> str:
    return f"{moment.astimezone(INDIA):%d %b %Y, %H:%M}"


def hours_between(first: datetime, last: datetime) -> Fraction:
    return Fraction(max((last - first) // timedelta(minutes=1), 0), 60)


@dataclass(frozen=True)
class Stop:
    """One spell off bar. It has no `started_at` while it lasts."""

    station: str
    unit: str
    kind: str
    stopped_at: datetime
    started_at: datetime | None = None
    # When a recalled unit was due on bar, or when maintenance began. From then on it is under outage.
    outage_from: datetime | None = None
    attributed_to: list[str] = field(default_factory=list)
    # The start that follows maintenance is not solely due to the shutdown.
    was_maintained: bool = False

    def known_by(self, end: datetime) -> "Stop":
        """Without what happened afterwards, which must not change a closed period's inputs."""
        started_at = self.started_at if self.started_at and self.started_at < end else None
        if self.outage_from and self.outage_from < end:
            return replace(self, started_at=started_at)
        return replace(self, started_at=started_at, outage_from=None, was_maintained=False)

    def hours_by_kind(self, first: datetime, last: datetime) -> dict[str, Fraction]:
        """Its hours between two moments."""
        begin, end = max(self.stopped_at, first), min(self.started_at or last, last)
        turn = min(max(self.outage_from or end, begin), end)
        hours = dict.fromkeys((RESERVE, MERCHANT, OUTAGE), Fraction(0))
        hours[self.kind] += hours_between(begin, turn)
        hours[OUTAGE] += hours_between(max(turn, begin), end)
        return hours

    def hours_standing_by(self, until: datetime) -> Fraction:
        """What decides the kind of start. A station's own delay does not earn it a colder one."""
        return hours_between(self.stopped_at, min(self.started_at or until, self.outage_from or until))


def under_requisitioned(
    entitled: Mapping[str, Decimal], requisitioned: Mapping[str, Decimal], percent: Decimal
) -> list[str]:
    """Those who asked for less than `percent` of their entitlement."""
    return sorted(code for code, mw in entitled.items() if requisitioned.get(code, 0) * 100 < mw * percent)


def kind_of_stop(station: str, attributed_to: list[str]) -> str:
    """A stop that only the station's own merchant share caused is no reserve shutdown."""
    return MERCHANT if attributed_to == [station] else RESERVE
