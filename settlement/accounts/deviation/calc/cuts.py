"""The deviation account's use of the schedule for the period of a grid disturbance (CERC methodology, 4.1(e))."""

from collections.abc import Sequence
from dataclasses import replace

from common.calc.fixed import where
from settlement.accounts.deviation.calc.inputs import Day
from settlement.supply.calc.disturbance import ScheduleCut


def after_cuts(day: Day, cuts: Sequence[ScheduleCut]) -> Day:
    """In a grid disturbance the station's schedule comes down to its injection, and each buyer's falls by its part.

    This comes before the State code's deemed revision, which then finds no deviation left to waive.
    """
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
