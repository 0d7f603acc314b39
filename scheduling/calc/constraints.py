"""Everything that a schedule must satisfy, each as bounds on a sum of shares and transactions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from common.calc.fixed import Indices, Mask
from scheduling.calc.inputs import DayInputs, Given, Limit
from scheduling.calc.megawatts import UNLIMITED, Mw, sum_by
from scheduling.calc.minimum import LIFTED, ON_BAR
from scheduling.calc.moderation import RAMP, REGIONAL
from scheduling.calc.plan import Plan

UNBACKED = "Power to back its sales"
# What gives way when a bound cannot be kept. `least_cost` puts these in order.
Rank = Literal["ramp", "instruction", "backing", "shedding", "above_demand", "next_block"]


@dataclass(frozen=True)
class Sum:
    """Adds shares and transactions into groups. Each array gives a row's group, or -1 for none."""

    count: int
    shares: Indices
    added: Indices
    subtracted: Indices
    # `[shares, blocks]`: what a MW of each share counts for, where that is less than a MW.
    factor: NDArray[Any] | int = 1

    def of(self, shares: NDArray[Any], traded: NDArray[Any]) -> NDArray[Any]:
        total = sum_by(self.shares, shares * self.factor, self.count)
        result: NDArray[Any] = total + sum_by(self.added, traded, self.count)
        return result - sum_by(self.subtracted, traded, self.count)

    def merged(self, groups: Sequence[int]) -> "Sum":
        """Those groups as one."""
        shares, added, subtracted = (np.isin(one, groups) - 1 for one in (self.shares, self.added, self.subtracted))
        return Sum(1, shares, added, subtracted, self.factor)


def generation_of(day: DayInputs) -> Sum:
    sides = (day.trade_rows("seller", day.station_row), day.trade_rows("buyer", day.station_row))
    return Sum(len(day.stations), day.station_of, *sides)


def supply_of(day: DayInputs, blocks: slice) -> Sum:
    """What each buyer has on the State's grid."""
    sides = (day.trade_rows("buyer", day.buyer_row), day.trade_rows("seller", day.buyer_row))
    arriving = np.broadcast_to(day.reach.units / 10**day.reach.scale, (len(day.shares), day.blocks))
    return Sum(len(day.buyers), day.buyer_of, *sides, arriving[:, blocks].astype(float))


@dataclass(frozen=True)
class Constraint:
    """`lower` and `upper` are `[groups, blocks]`, over the blocks being planned. UNLIMITED stands for no bound."""

    name: str
    # Whose each group is.
    subjects: Sequence[str]
    sum: Sum
    lower: NDArray[Any]
    upper: NDArray[Any]
    # A side that has no rank is never broken.
    below: Rank | None = None
    above: Rank | None = None
    # Each station's group, or -1.
    stations: Indices | None = None
    # The bounds are on the change from the block before. In the first block they are on the sum itself.
    is_on_change: bool = False
    # The groups in which it can come to be broken.
    may_break: Mask | bool = True

    def value(self, shares: NDArray[Any], traded: NDArray[Any]) -> NDArray[Any]:
        total = self.sum.of(shares, traded)
        return np.diff(total, axis=1, prepend=0) if self.is_on_change else total

    def breach(self, shares: Mw, traded: Mw) -> Mw:
        """Whole hundredths of a MW: positive above the upper bound, and negative below the lower."""
        value = self.value(shares, traded)
        return np.asarray(np.trunc(value - np.clip(value, self.lower, self.upper)), dtype=np.int64)


@dataclass(frozen=True)
class Problem:
    """The blocks of a plan that are to be despatched. Its arrays cover only those blocks."""

    day: DayInputs
    blocks: slice
    # The merit order, after the changes that the codes make pro rata, and the most that each share may become.
    shares: Mw
    traded: Mw
    most: Mw
    # The shares that are not the SLDC's to choose: must-run, and a buyer's own requisitions.
    is_held: Mask
    # As they were given, and with each eased just enough where it plainly cannot be kept.
    stated: Sequence[Constraint]
    constraints: Sequence[Constraint]

    @property
    def is_met(self) -> bool:
        return not any(one.breach(self.shares, self.traded).any() for one in self.constraints)


def _ramps(day: DayInputs, blocks: slice, before: Given | None) -> Constraint:
    """A station's schedule, sales included, moves no faster than its ramp rate (MP 5.11(b), Haryana 6.10(b))."""
    capacity, codes = day.capacity, [one.code for one in day.stations]
    # The region has already ramped what it schedules.
    is_free = capacity.regional_schedule.present.copy()
    is_free[:, 1:] |= capacity.regional_schedule.present[:, :-1]
    up, down = (np.where(is_free, UNLIMITED, one)[:, blocks] for one in (capacity.ramp_up, capacity.ramp_down))
    lower, upper = -down, up
    for side, sign in ((lower, -1), (upper, 1)):
        is_bound = before.present & (np.abs(side[:, 0]) < UNLIMITED) if before else False
        side[:, 0] = np.where(is_bound, side[:, 0] + (before.mw if before else 0), sign * UNLIMITED)
    return Constraint(RAMP, codes, generation_of(day), lower, upper, "ramp", "ramp", np.arange(len(codes)), True)


def _eased_ramps(ramps: Constraint, day: DayInputs, highest: Mw) -> Constraint:
    """An outage or a limit prevails over a ramp: the station comes down as fast as it can, and then drops the rest."""
    lower, level = ramps.lower.copy(), np.zeros(len(highest), dtype=np.int64)
    for block in range(lower.shape[1]):
        lower[:, block] = np.minimum(lower[:, block], highest[:, block] - level)
        level = np.maximum(level + lower[:, block], 0)
    # That settles it for a station on its own. The others are left to the solver.
    shared = {code for one in day.limits if one.kind == "ceiling" and len(one.stations) > 1 for code in one.stations}
    shared |= {code for one in day.trades for code in (one.seller, one.buyer)}
    may_break = np.array([one.code in shared for one in day.stations], dtype=bool)[:, None]
    return replace(ramps, lower=lower, may_break=may_break)


def _limit(day: DayInputs, limit: Limit, blocks: slice) -> Constraint:
    rows = [day.station_row[code] for code in limit.stations]
    active, none = limit.active[None, blocks], np.full_like(limit.active[None, blocks], UNLIMITED, dtype=np.int64)
    lower = np.where(active & (limit.kind == "floor"), limit.mw, -none)
    upper = np.where(active & (limit.kind == "ceiling"), limit.mw, none)
    stations, joint = np.isin(np.arange(len(day.stations)), rows) - 1, generation_of(day).merged(rows)
    return Constraint(limit.name, [", ".join(limit.stations)], joint, lower, upper, "instruction", stations=stations)


def _backing(day: DayInputs, blocks: slice) -> Constraint:
    """A buyer sells only what it has from its shares and purchases. The region answers for what it has scheduled."""
    supply = supply_of(day, blocks)
    sellers = np.where([one.is_regional for one in day.trades], -1, supply.subtracted).astype(np.int64)
    sells = np.isin(np.arange(len(day.buyers)), sellers)[:, None]
    none = np.full((len(day.buyers), blocks.stop - blocks.start), UNLIMITED)
    own = replace(supply, subtracted=sellers)
    return Constraint(UNBACKED, day.buyers, own, np.where(sells, 0, -none), none, "backing")


def _next_block(ramps: Constraint, day: DayInputs, block: int, after: Given) -> Constraint:
    """The last block being planned leaves each station within its ramp of the block that follows."""
    up, down = day.capacity.ramp_up[:, block], day.capacity.ramp_down[:, block]
    lower, upper = np.full_like(ramps.lower, -UNLIMITED), np.full_like(ramps.upper, UNLIMITED)
    lower[:, -1] = np.where(after.present & (up < UNLIMITED), after.mw - up, -UNLIMITED)
    upper[:, -1] = np.where(after.present & (down < UNLIMITED), after.mw + down, UNLIMITED)
    return replace(ramps, lower=lower, upper=upper, below="next_block", above="next_block", is_on_change=False)


def problem_of(
    plan: Plan, entitled: Mw, is_held: Mask, blocks: slice, *, before: Given | None, after: Given | None, pooled: bool
) -> Problem:
    """`before` and `after` are the stations' schedules on either side. A `pooled` State backs any buyer's sale."""
    day, generation, own = plan.day, generation_of(plan.day), np.arange(len(plan.day.stations))
    codes, traded = [one.code for one in day.stations], plan.traded[:, blocks]
    # A buyer may have its part of what is on bar, and beyond that only the room that the others leave.
    left = np.maximum(plan.ceiling - plan.generation, 0)[day.station_of]
    most = np.maximum(np.minimum(entitled, np.maximum(plan.available, plan.shares + left)), plan.shares)[:, blocks]
    ceiling, region = plan.ceiling[:, blocks], day.capacity.regional_schedule
    none, nobody = np.full_like(ceiling, UNLIMITED), np.full(len(day.trades), -1)
    scheduled = np.where(region.present, region.mw, UNLIMITED)[:, blocks]
    from_shares, sales = np.minimum(plan.by_station(most), scheduled), sum_by(generation.added, traded, len(codes))
    lifted, highest = np.zeros_like(ceiling, dtype=bool), np.minimum(ceiling, from_shares + sales)
    for limit in day.limits:
        rows = [day.station_row[code] for code in limit.stations]
        if limit.kind == "lift":
            lifted[rows] |= limit.active[blocks]
        elif limit.kind == "ceiling":
            highest[rows] = np.minimum(highest[rows], np.where(limit.active[blocks], limit.mw, UNLIMITED))
    minimum = np.minimum(day.capacity.technical_minimum[:, blocks], from_shares + plan.sales[:, blocks])
    regional = replace(generation, added=nobody, subtracted=nobody), np.where(scheduled < none, scheduled, -none)
    bounds = [
        Constraint(REGIONAL, codes, *regional, scheduled, "instruction", stations=own),
        *(_limit(day, one, blocks) for one in day.limits if one.kind != "lift" and one.active[blocks].any()),
        Constraint(LIFTED, codes, generation, np.where(lifted, minimum, -none), none, "instruction", stations=own),
        Constraint(ON_BAR, codes, generation, -none, ceiling, stations=own),
        *([] if pooled else [_backing(day, blocks)]),
    ]
    # A transaction that the rulebook lets nobody revise stands even above a ceiling.
    firm = traded * np.array([one.firm for one in day.trades], dtype=bool)[:, None]
    eased = [replace(one, upper=np.maximum(one.upper, sum_by(one.sum.added, firm, one.sum.count))) for one in bounds]
    ramps = _ramps(day, blocks, before)
    eased.append(_eased_ramps(ramps, day, highest))
    if after and blocks.stop < day.blocks:
        eased.append(_next_block(ramps, day, blocks.stop, after))
    return Problem(day, blocks, plan.shares[:, blocks], traded, most, is_held[:, blocks], [*bounds, ramps], eased)
