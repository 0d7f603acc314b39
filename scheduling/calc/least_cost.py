"""The least-cost schedule under every constraint, as one linear programme over the blocks being planned.

No schedule passes an entitlement, the capacity on bar or a ceiling. Where the rest cannot all be kept, `_ranks` says
which gives way. Cost comes after all of them, and ties are broken last.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.calc.fixed import Indices, Mask
from scheduling.calc import rounding
from scheduling.calc.constraints import Constraint, Problem, generation_of, supply_of
from scheduling.calc.formulation import Unknowns, by_group
from scheduling.calc.inputs import DayInputs
from scheduling.calc.megawatts import UNLIMITED, Mw, apportion, sum_by
from scheduling.calc.programme import NOISE, Floats, Programme

# The columns that measure how far each rank has given way.
Slack = dict[str, list[tuple[Indices, ArrayLike]]]
# Two schedules that are this close in every share, in hundredths of a MW, differ only by their rounding.
_ROUNDING = 2.5


def _ranks(day: DayInputs, pooled: bool) -> list[str]:
    """From the last to give way to the first.

    A station's sales give way to the State's demand, except in a pool, where open access is never backed down
    (Maharashtra 7.1.3(d)). A buyer that has sold power stands by the sale, though it must shed load.
    """
    by_buyers, by_stations = ([f"{side} {kind}" for kind in reversed(day.cut_order)] for side in ("buyer", "station"))
    demand = [*by_stations, "shedding"] if pooled else ["shedding", *by_stations]
    ranks = ["ramp", "instruction", "backing", "must_run", "requisition", *by_buyers, *demand]
    return [*(one for rank in ranks for one in (rank, f"{rank} pro rata")), "above_demand", "next_block"]


def _pro_rata(programme: Programme, group: Indices, count: int, room: Mw, sign: int) -> tuple[Indices, Any, Mw]:
    """A column for each group, which moves its members in the ratio of their room. Gives the term and the totals."""
    total = sum_by(group, room, count)
    columns = programme.columns(0, total, total > 0)
    term = np.where(room > 0, by_group(columns, group), -1), sign * room / np.maximum(by_group(total, group), 1)
    return columns, term, total


def _share_cuts_out(problem: Problem, programme: Programme, cuts: Indices, total: Mw) -> list[Indices]:
    """Columns that are least when the stations behind one ceiling are all cut in the same ratio."""
    found = []
    for one in problem.constraints:
        if one.stations is not None and one.sum.count == 1 and (one.stations == 0).sum() > 1:
            is_cut = (one.stations == 0)[:, None] & (one.upper < UNLIMITED) & (cuts >= 0)
            deepest, rows = programme.columns(0, np.inf, is_cut.any(axis=0)), programme.rows(-np.inf, 0, is_cut)
            programme.add(rows, cuts, 1)
            programme.add(rows, deepest, -total / np.maximum((total * is_cut).sum(axis=0), 1))
            found.append(deepest)
    return found


def _unknowns(problem: Problem, slack: Slack) -> Unknowns:
    """The SLDC chooses a share on merit freely. Other shares, and sales, move only together with their like."""
    day, programme, held, count = problem.day, Programme(), problem.is_held, len(problem.day.stations)
    shares = programme.columns(np.where(held, problem.shares, 0), np.where(held, problem.shares, problem.most))
    unknowns = Unknowns(programme, [(shares, 1)], [(programme.columns(problem.traded, problem.traded), 1)])

    def cut(rank: str, group: Indices, groups: int, mw: Mw, terms: list[Any], is_by_station: bool = True) -> None:
        if mw.any():
            columns, term, total = _pro_rata(programme, group, groups, mw, -1)
            terms.append(term)
            slack[rank].append((columns, 1))
            deepest = _share_cuts_out(problem, programme, columns, total) if is_by_station else []
            slack[f"{rank} pro rata"] += [(one, 1) for one in deepest]

    must_run = day.must_run[day.station_of][:, None]
    for rank, own in (("must_run", held & must_run), ("requisition", held & ~must_run)):
        cut(rank, day.station_of, count, problem.shares * own, unknowns.shares)
        if (room := (problem.most - problem.shares) * own).any():
            columns, term, _ = _pro_rata(programme, day.station_of, count, room, 1)
            unknowns.shares.append(term)
            slack[rank].append((columns, 1))
    for side, rows in (("station", day.station_row), ("buyer", day.buyer_row)):
        sellers = day.trade_rows("seller", rows)
        for kind in day.cut_order:
            sales = (sellers >= 0) & np.array([one.kind == kind and not one.firm for one in day.trades], dtype=bool)
            mw = problem.traded * sales[:, None]
            cut(f"{side} {kind}", sellers, len(rows), mw, unknowns.traded, side == "station")
    return unknowns


def _demand(problem: Problem, demand: Mw, is_given: Mask, pooled: bool) -> tuple[Constraint, Floats]:
    """What each buyer, or the whole pool, needs on the State's grid: as a constraint, and before it is rounded."""
    day, supply = problem.day, supply_of(problem.day, problem.blocks)
    if pooled:
        supply = replace(supply.merged(range(supply.count)), shares=np.zeros_like(supply.shares))
    needed, proposed = demand / float(day.after_state_loss), supply.of(problem.shares, problem.traded)
    # Taking the merit order's own rounding lets it stand to the last hundredth in a block that nothing disturbs.
    aim = np.where(np.abs(proposed - needed) <= 0.5, proposed, np.rint(needed))
    lower, upper = np.where(is_given, aim, -UNLIMITED), np.where(is_given, aim, UNLIMITED)
    return Constraint("Demand", [], supply, lower, upper, "shedding", "above_demand"), needed


def _prices(day: DayInputs, blocks: slice) -> Floats:
    """By share. Where the code compares costs at the plant, the interstate loss makes no station dearer."""
    paise = np.array([float(one.paise_per_kwh) for one in day.stations])[day.station_of][:, None]
    prices: Floats = paise * (1 if day.cost_at_boundary else supply_of(day, blocks).factor)
    return prices


def _move_fewest_stations(problem: Problem, unknowns: Unknowns, generation: Mw) -> None:
    """Among equally cheap schedules, keeps the stations nearest to `generation`, and then favours the merit order."""
    day, programme = problem.day, unknowns.programme
    is_free = sum_by(day.station_of, programme.is_free(unknowns.shares[0][0]).astype(int), len(day.stations)) > 0
    rows = programme.rows(generation, generation, is_free)
    unknowns.add_sum(rows, generation_of(day))
    later = (unknowns.shares[0][0], day.merit[day.station_of][:, None] / (2 * len(day.stations) + 1))
    programme.minimise([*unknowns.distance(rows, 100.0), later])


def _share_out(problem: Problem, unknowns: Unknowns, in_force: tuple[Mw, Mw] | None) -> None:
    """With each station's total settled, shares its change among its beneficiaries as nearly pro rata as can be."""
    day, programme, columns = problem.day, unknowns.programme, unknowns.shares[0][0]
    shares, traded = unknowns.values()

    def at_station(mw: NDArray[Any]) -> NDArray[Any]:
        return sum_by(day.station_of, mw, len(day.stations))[day.station_of]

    on_merit = ~problem.is_held
    change = at_station((shares - problem.shares) * on_merit)
    room = np.where(change < 0, problem.shares, problem.most - problem.shares) * on_merit
    moved = np.abs(np.rint(sum_by(day.station_of, (shares - problem.shares) * on_merit, len(day.stations))))
    wanted = problem.shares + np.sign(change) * apportion(moved.astype(np.int64), room, day.station_of)
    if in_force:
        is_same = (np.abs(at_station(shares - in_force[0])) < _ROUNDING).all(axis=0)
        wanted = np.where(is_same, in_force[0], wanted)
    # A station that a constraint holds matters more than one that only makes up for it.
    is_bound = np.zeros((len(day.stations), shares.shape[1]), dtype=bool)
    for one in problem.constraints:
        if one.stations is not None:
            value = one.value(shares, traded)
            is_tight = by_group(((value > one.upper - 0.5) | (value < one.lower + 0.5)).astype(int), one.stations) > 0
            is_bound |= is_tight
            is_bound[:, :-1] |= is_tight[:, 1:] & one.is_on_change
    (above, below), weight = programme.centre(columns, wanted), np.where(is_bound, 10.0, 1.0)[day.station_of]
    unknowns.shares.extend([(above, 1), (below, -1)])
    programme.minimise([(above, weight), (below, weight)])


def least_cost(
    problem: Problem, demand: Mw, is_given: Mask, *, pooled: bool, in_force: tuple[Mw, Mw] | None = None
) -> tuple[Mw, Mw]:
    """The shares and the transactions. `demand` is each buyer's at its boundary, or in one row a `pooled` State's.

    `in_force` is the shares and transactions of the schedule that is being revised.
    """
    day, slack = problem.day, defaultdict[str, list[tuple[Indices, ArrayLike]]](list)
    unknowns, (balance, needed) = _unknowns(problem, slack), _demand(problem, demand, is_given, pooled)
    programme = unknowns.programme
    constraints: Sequence[Constraint] = [*problem.constraints, balance]
    for one in constraints:
        highest = sum_by(one.sum.shares, problem.most, one.sum.count)
        highest += sum_by(one.sum.added, problem.traded, one.sum.count)
        rows = unknowns.rows_of(one, one.is_on_change | (one.lower > -UNLIMITED) | (one.upper < highest))
        for rank, sign, bound in ((one.below, 1, one.lower), (one.above, -1, one.upper)):
            if rank:
                slack[rank].append((programme.slack(rows, sign, (np.abs(bound) < UNLIMITED) & one.may_break), 1))
    prices = _prices(day, problem.blocks)
    cost = [(columns, factor * prices) for columns, factor in unknowns.shares]
    programme.minimise(cost, after=[slack[rank] for rank in _ranks(day, pooled) if slack[rank]])
    _move_fewest_stations(problem, unknowns, generation_of(day).of(*(in_force or (problem.shares, problem.traded))))
    if not pooled:
        _share_out(problem, unknowns, in_force)
    shares, traded = unknowns.values()
    if pooled:
        whole, most = (sum_by(day.station_of, one, len(day.stations))[day.station_of] for one in (shares, problem.most))
        shares = whole * problem.most / np.maximum(most, 1)
    start = np.rint(shares).astype(np.int64), np.rint(traded).astype(np.int64)
    if in_force:
        is_near = np.abs(np.concatenate([shares - in_force[0], traded - in_force[1]])) < _ROUNDING
        is_allowed = np.where(problem.is_held, np.abs(shares - in_force[0]) < 1 - NOISE, in_force[0] <= problem.most)
        is_kept = np.concatenate([is_near, is_allowed, np.abs(traded - in_force[1]) < 1 - NOISE]).all(axis=0)
        start = np.where(is_kept, in_force[0], start[0]), np.where(is_kept, in_force[1], start[1])
    return rounding.whole_hundredths(problem, balance, needed, (shares, traded), start)
