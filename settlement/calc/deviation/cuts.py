"""The deviation account's use of the schedule for the period of a grid disturbance (CERC methodology, 4.1(e))."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from common.calc.blocks import describe_blocks
from common.calc.fixed import Fixed, where
from common.calc.wording import grouped
from settlement.calc.deviation.inputs import Day


@dataclass(frozen=True)
class ScheduleCut:
    """MWh in each block by which a disturbance cuts the station's schedule, or a buyer's at its own boundary."""

    entity: str
    date: date
    station: str
    mwh: Fixed
    clause: str

    def __str__(self) -> str:
        cause = "a grid disturbance" if self.entity == self.station else f"the grid disturbance at {self.station}"
        blocks = describe_blocks(np.flatnonzero(self.mwh > 0) + 1)
        size = grouped(self.mwh.total(), 3)
        return (
            f"The schedule of {self.entity} on {self.date}, {blocks}, is cut by {size} MWh for {cause} ({self.clause})."
        )


def after_cuts(day: Day, cuts: Sequence[ScheduleCut]) -> Day:
    """This comes before the State code's deemed revision, which then finds nothing more to forgive the station."""
    scheduled = day.scheduled_mwh
    own = [cut for cut in cuts if cut.date == day.date and cut.entity in day.codes]
    # A station that also buys ends at its actual, whatever is cut from its purchases.
    for cut in sorted(own, key=lambda cut: cut.entity == cut.station):
        row = day.codes.index(cut.entity)
        if cut.entity == cut.station:
            revised = where(cut.mwh > 0, day.actual_mwh[row], scheduled[row])
        else:
            revised = scheduled[row] - cut.mwh if day.members[row].is_buyer else scheduled[row] + cut.mwh
        scheduled = scheduled.replaced(row, revised).trimmed()
    return replace(day, scheduled_mwh=scheduled)
