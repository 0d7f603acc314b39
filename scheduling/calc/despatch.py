"""From a day's inputs to its schedule: the merit order where it breaks no constraint, and otherwise the least cost."""

from collections.abc import Mapping

import numpy as np

from common.calc.fixed import Mask
from scheduling.calc import explanation, minimum, moderation
from scheduling.calc.constraints import Problem, problem_of
from scheduling.calc.entitlements import entitlements
from scheduling.calc.inputs import DayInputs, Given
from scheduling.calc.least_cost import least_cost
from scheduling.calc.megawatts import Mw, apportion, exact, hundredths
from scheduling.calc.method import Method, method_named
from scheduling.calc.plan import Plan
from scheduling.calc.schedule import RowKey, Rows, Schedule


def starting_plan(day: DayInputs) -> Plan:
    """Nothing is requisitioned yet, and every transaction is whole."""
    traded = np.array([trade.mw for trade in day.trades], dtype=np.int64).reshape(-1, day.blocks)
    return Plan(day, entitlements(day, day.capacity.on_bar), day.zeros(len(day.shares)), traded)


def generation_in(day: DayInputs, schedule: Schedule, block: int) -> Given:
    """The day's stations as that schedule has them in one block."""
    keys = [(station.code, "") for station in day.stations]
    is_known = np.array([key in schedule.generation.index for key in keys], dtype=bool)
    return Given(schedule.generation.pick(keys)[:, block - 1], is_known)


def despatch(
    day: DayInputs,
    first_block: int = 1,
    before: Given | None = None,
    *,
    last_block: int | None = None,
    after: Given | None = None,
    in_force: Schedule | None = None,
    standing: tuple[Mask, Mask] | None = None,
) -> Schedule:
    """Plans from `first_block` to `last_block`, or to the end of the day. The caller discards the other blocks.

    `before` and `after` are the stations' schedules in the blocks on either side, which they must ramp from and to.
    Among equally cheap schedules, the one nearest to `in_force` is taken. A correction passes `standing`: the buyers
    and the transactions, each by block, that are to stay as `in_force` has them.
    """
    method, plan = method_named(day.method), starting_plan(day)
    entitled = entitlements(day, day.capacity.declared.mw)
    must_run = day.must_run[day.station_of][:, None]
    given = day.requisitions.present & ~must_run
    # Entitlement includes what is off bar, so one buyer may have the room on bar that another leaves.
    high = np.where(given, np.minimum(day.requisitions.mw, entitled), np.where(must_run, plan.available, entitled))
    proposed = method.requisition(plan, np.where(given | must_run, high, 0), high)
    plan.shares = requisitioned = np.where(given, day.requisitions.mw, proposed)
    with plan.moderating(moderation.ENTITLEMENT):
        plan.shares = proposed
    on_merit, agreed = method.drawal(plan), plan.traded.copy()
    # A buyer that gives no demand asks for its whole entitlement.
    is_held = given | must_run | (False if method.is_central else ~day.demand.present[day.buyer_of])
    if standing and in_force and not method.is_central:
        stays = standing[0][day.buyer_of]
        with plan.moderating(moderation.AS_DESPATCHED):
            plan.shares = np.where(stays, in_force.shares.pick(day.share_keys), plan.shares)
            plan.traded = np.where(standing[1], in_force.traded.pick(day.trade_keys), plan.traded)
        is_held = is_held | stays
    # The codes themselves say how these two changes are shared, so the solver starts from them.
    minimum.cut_to_on_bar(plan)
    minimum.lift(plan)
    blocks = slice(first_block - 1, last_block or day.blocks)
    problem = problem_of(plan, entitled, is_held, blocks, before=before, after=after, pooled=method.is_central)
    is_merit_order = np.array_equal(problem.shares, proposed[:, blocks]) and (agreed == plan.traded)[:, blocks].all()
    if not (is_merit_order and problem.is_met):
        _solve(plan, method, problem, in_force)
    drawal = method.drawal(plan)
    shed, above_demand = (
        (np.maximum(sign * (day.demand.mw - drawal), 0) - np.maximum(sign * (day.demand.mw - on_merit), 0)).clip(0)
        * day.demand.present
        for sign in (1, -1)
    )
    checked = (one[:, blocks] for one in (plan.shares, plan.traded, shed, above_demand))
    return schedule_from(plan, entitled, requisitioned, drawal, explanation.conflicts(problem, *checked))


def _solve(plan: Plan, method: Method, problem: Problem, in_force: Schedule | None) -> None:
    day, blocks = plan.day, problem.blocks
    demand, kept = method.demand(plan), None
    if in_force:
        kept = in_force.shares.pick(day.share_keys)[:, blocks], in_force.traded.pick(day.trade_keys)[:, blocks]
    shares, traded = least_cost(
        problem, demand.mw[:, blocks], demand.present[:, blocks], pooled=method.is_central, in_force=kept
    )
    if method.is_central:
        # The pool despatches stations, and a station that it moves is shared in the ratio of the contracts.
        totals = plan.by_station(shares)
        is_moved = (totals != plan.by_station(problem.shares))[day.station_of]
        shares = np.where(is_moved, apportion(totals, problem.most, day.station_of), problem.shares)
    for key, mw in explanation.departures(problem, shares, traded, plan.moderations).items():
        plan.moderations[key] = plan.moderations.get(key, 0) + mw
    plan.shares, plan.traded = plan.shares.copy(), plan.traded.copy()
    plan.shares[:, blocks], plan.traded[:, blocks] = shares, traded
    # Whatever the solver's floats gave, integers have the last word on a declaration and on a ceiling.
    with plan.moderating(minimum.ON_BAR):
        plan.cut_to_ceiling()
    moderation.apply_ceilings(plan, day.limits)


def _only(codes: list[str], mw: Mw, kept: np.ndarray) -> Rows:
    rows = np.flatnonzero(kept)
    return Rows.of([codes[row] for row in rows], mw[rows])


def schedule_from(plan: Plan, entitled: Mw, requisitioned: Mw, drawal: Mw, conflicts: Mapping[RowKey, Mw]) -> Schedule:
    day, capacity, generation = plan.day, plan.day.capacity, plan.generation
    stations, buyers = [station.code for station in day.stations], list(day.buyers)
    keys = day.share_keys
    regional = np.flatnonzero(day.regional[day.station_of])
    arriving = hundredths(exact(plan.shares) * day.reach)
    station_arriving = plan.by_station(arriving) + plan.sales
    at_boundary = {keys[row]: arriving[row] for row in regional} | {
        (stations[row], ""): station_arriving[row] for row in np.flatnonzero(day.regional)
    }
    inward = np.array([(not trade.seller) - (not trade.buyer) for trade in day.trades], dtype=np.int64)
    imports = station_arriving[day.regional].sum(axis=0) + inward @ plan.traded
    own = generation[~day.regional].sum(axis=0)
    totals = {
        "generation": own,
        "imports": imports,
        "interstate_loss": (generation - station_arriving).sum(axis=0),
        "state_loss": own + imports - drawal.sum(axis=0),
        "drawal": drawal.sum(axis=0),
    }
    declares, asks = capacity.declared.present.any(axis=1), day.demand.present.any(axis=1)
    return Schedule(
        date=day.date,
        minutes=day.minutes,
        declared=_only(stations, capacity.declared.mw, np.asarray(declares)),
        on_bar=_only(stations, capacity.on_bar, np.asarray(declares)),
        technical_minimum=_only(stations, capacity.technical_minimum, np.asarray(capacity.technical_minimum.any(1))),
        generation=Rows.of(stations, generation),
        entitlements=Rows(keys, entitled),
        requisitions=Rows(keys, requisitioned),
        shares=Rows(keys, plan.shares),
        at_boundary=Rows.from_dict(at_boundary, day.blocks),
        demand=_only(buyers, day.demand.mw, np.asarray(asks)),
        surplus=_only(buyers, plan.at_boundary(plan.available) - day.demand.mw, np.asarray(asks)),
        drawal=Rows.of(buyers, drawal),
        traded=Rows.of([trade.code for trade in day.trades], plan.traded),
        moderations=Rows.from_dict({key: mw for key, mw in plan.moderations.items() if mw.any()}, day.blocks),
        totals=Rows.from_dict({(name, ""): mw for name, mw in totals.items()}, day.blocks),
        deemed=Rows.from_dict({}, day.blocks),
        parties={trade.code: (trade.seller, trade.buyer) for trade in day.trades},
        agreed=Rows.from_dict({(trade.code, ""): trade.mw for trade in day.trades}, day.blocks),
        own_requisitions=Rows.from_dict(
            {key: own.astype(np.int64) for key, own in zip(keys, day.requisitions.present, strict=True) if own.any()},
            day.blocks,
        ),
        conflicts=Rows.from_dict(dict(conflicts), day.blocks),
        constraint_costs=Rows.from_dict(explanation.costs(day, plan.moderations), day.blocks),
    )
