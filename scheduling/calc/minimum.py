"""The technical minimum of the units on bar: its level, the SLDC's lift to it, and the cut when units go off bar."""

from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, minimum
from scheduling.calc.megawatts import Mw, apportion, exact, hundredths
from scheduling.calc.plan import Plan
from scheduling.calc.schedule import Rows, Schedule

LIFTED = "Lifted to technical minimum"
ON_BAR = "Capacity on bar"


def level(on_bar_installed: Fixed, on_bar: Mw, percent: Decimal, auxiliary_percent: Fixed | Decimal) -> Mw:
    """Ex-power-plant: a share of the installed capacity on bar, net of auxiliary consumption, and never above DC."""
    net = on_bar_installed.percent(percent).percent(100 - Fixed.of(auxiliary_percent))
    return hundredths(minimum(net, exact(on_bar)))


def cut_to_on_bar(plan: Plan) -> None:
    """Requisitions stand if the units on bar can meet them, and are otherwise cut in the ratio of their size."""
    with plan.moderating(ON_BAR):
        unsold = plan.ceiling - np.maximum(plan.sales, 0)
        plan.cut_shares(plan.by_station(plan.shares) - np.maximum(plan.by_station(plan.available), unsold))
        plan.cut_to_ceiling()


def lift(plan: Plan) -> None:
    """Where the SLDC has said so, in the ratio of how far each beneficiary is below its part of the minimum."""
    day = plan.day
    wanted = day.zeros(len(day.stations))
    for limit in day.limits:
        if limit.kind == "lift":
            rows = [day.station_row[code] for code in limit.stations]
            wanted[rows] = np.where(limit.active, day.capacity.technical_minimum[rows], wanted[rows])
    if not wanted.any():
        return
    owed = np.clip(wanted - plan.sales, 0, plan.by_station(plan.available))
    with plan.moderating(LIFTED):
        plan.raise_shares(owed - plan.by_station(plan.shares), apportion(owed, plan.available, day.station_of))


def shortfalls(schedule: Schedule) -> Rows:
    """The stations that are scheduled below their technical minimum, and by how much."""
    keys = schedule.technical_minimum.keys
    short = np.maximum(schedule.technical_minimum.mw - schedule.generation.pick(keys), 0)
    rows = np.flatnonzero(short.any(axis=1))
    return Rows([keys[row] for row in rows], short[rows])
