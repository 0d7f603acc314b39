"""One Discom's surplus offered to another at cost (Haryana 23.2, and appendix II steps 2, 3 and 5)."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from common.calc.fixed import Fixed, maximum, where
from scheduling.calc.despatch import starting_plan
from scheduling.calc.inputs import DayInputs, Transfer
from scheduling.calc.megawatts import PLACES, Mw, exact, fill, hundredths
from scheduling.calc.method import method_named
from scheduling.calc.moderation import is_making_up
from scheduling.calc.schedule import Schedule


@dataclass(frozen=True)
class Position:
    """`[buyers, blocks]`, on the State's grid: what each buyer has, and its demand with the State's loss added."""

    entitled: Mw
    needed: Mw

    @property
    def surplus(self) -> Mw:
        return self.entitled - self.needed


def position(day: DayInputs) -> Position:
    plan = starting_plan(day)
    needed = exact(day.demand.mw).divide(day.after_state_loss, PLACES)
    return Position(hundredths(plan.on_grid(plan.available)), hundredths(needed))


def offers(day: DayInputs, schedule: Schedule, discoms: Collection[str]) -> list[Transfer]:
    """The cheapest unrequisitioned power that would meet the Discoms' deficits, shared in the ratio of those."""
    if method_named(day.method).is_central:
        return []
    is_discom = np.array([code in discoms for code in day.buyers], dtype=bool)[:, None]
    surplus = np.where(is_discom & day.demand.present, position(day).surplus, 0)
    deficit = np.maximum(-surplus, 0)
    spare = starting_plan(day).available - schedule.shares.pick([(one.station, one.buyer) for one in day.shares])
    held_down = day.zeros(len(day.stations)).astype(bool)
    for (station, cause), change in schedule.moderations.items():
        held_down[day.station_row[station]] |= (change < 0) & (not is_making_up(cause))
    spare = np.where((surplus[day.buyer_of] > 0) & ~held_down[day.station_of], np.maximum(spare, 0), 0)
    whole = exact(deficit.sum(axis=0))
    left = fill(whole[None], spare, day.reach, np.zeros_like(day.buyer_of), day.merit[day.station_of])
    rows = sorted(np.flatnonzero(left.any(axis=1)).tolist(), key=lambda row: day.merit[day.station_of[row]])
    left, found = left[rows], []
    for buyer in np.flatnonzero(deficit.any(axis=1)).tolist() if rows else ():
        own: Fixed = exact(deficit[buyer])
        part = hundredths((exact(left) * own).divide(where(whole > 0, whole, 1), PLACES))
        left, whole = left - part, maximum(whole - own, 0)
        found += [
            Transfer(day.shares[row].station, day.shares[row].buyer, day.buyers[buyer], mw)
            for row, mw in zip(rows, part, strict=True)
            if mw.any()
        ]
    return found
