"""The readings that the demo's meters fail to give."""

from datetime import date, timedelta
from typing import NamedTuple

from common.calc.blocks import TABLE_MINUTES, Period, block_at
from sldc.demo import world
from sldc.demo.builder import Demo

# Its check meter stands in.
FAILED_POINT = "TPS-B-1"
# The region's end of the tie line counts for no entity, so a gap there stops no account.
TIE, TIE_FAR_END = "TIE-STATE", "TIE-REGION"


class Outage(NamedTuple):
    point: str
    day: date
    blocks: range


def estimated(demo: Demo) -> Outage:
    """The gap that has already been filled."""
    if demo.state == "maharashtra":
        return Outage("TEXTILE-2", demo.last_month.first + timedelta(days=9), range(45, 61))
    return Outage("EAST-2", demo.last_week.days[1], range(45, 61))


def _open_gap(demo: Demo) -> Outage:
    """In this week and this month, so that every past account still settles. In their first hours there is none."""
    day = max(Period.containing("week", demo.today).first, demo.today.replace(day=1))
    end = 41 if day < demo.today else min(41, block_at(demo.now, TABLE_MINUTES)[1] - 4)
    return Outage("WEST-2", day, range(max(1, end - 12), end))


def lost_readings(demo: Demo) -> set[tuple[str, str, int]]:
    """Meter, date and block, as in the readings table."""
    week = demo.last_week.days
    outages = [
        Outage(FAILED_POINT, week[3], range(41, world.BLOCKS + 1)),
        Outage(FAILED_POINT, week[4], range(1, world.BLOCKS + 1)),
        Outage(TIE_FAR_END, week[6], range(29, 41)),
        estimated(demo),
        _open_gap(demo),
    ]
    return {(f"M-{point}", day.isoformat(), block) for point, day, blocks in outages for block in blocks}
