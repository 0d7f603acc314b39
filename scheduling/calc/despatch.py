"""From a day's inputs to its schedule: entitlements, requisitions, moderation, losses."""

import numpy as np

from scheduling.calc import minimum, moderation
from scheduling.calc.entitlements import entitlements
from scheduling.calc.inputs import DayInputs, Given
from scheduling.calc.megawatts import Mw, exact, hundredths
from scheduling.calc.method import method_named
from scheduling.calc.plan import Plan
from scheduling.calc.schedule import Rows, Schedule

# What moderation takes from one station is sought from the others, which may need moderating in their turn.
ROUNDS = 3
ENTITLEMENT = "Requisition above entitlement"
MADE_UP = "Making up for other stations"


def starting_plan(day: DayInputs) -> Plan:
    """Nothing is requisitioned yet, and every transaction is whole."""
    traded = np.array([trade.mw for trade in day.trades], dtype=np.int64).reshape(-1, day.blocks)
    return Plan(day, entitlements(day, day.capacity.on_bar), day.zeros(len(day.shares)), traded)


def despatch(day: DayInputs, first_block: int = 1, before: Given | None = None) -> Schedule:
    """`before` is each station's schedule in the block before `first_block`, from which it must ramp."""
    method, plan = method_named(day.method), starting_plan(day)
    entitled = entitlements(day, day.capacity.declared.mw)
    must_run = day.must_run[day.station_of][:, None]
    given = day.requisitions.present & ~must_run
    # Entitlement includes what is off bar, so one buyer may have the room on bar that another leaves.
    high = np.where(given, np.minimum(day.requisitions.mw, entitled), np.where(must_run, plan.available, entitled))
    low = np.where(given | must_run, high, 0)
    proposed = method.requisition(plan, low, high)
    plan.shares = requisitioned = np.where(given, day.requisitions.mw, proposed)
    with plan.moderating(ENTITLEMENT):
        plan.shares = proposed
    held = np.zeros_like(given)
    for remaining in reversed(range(ROUNDS)):
        shares, traded = plan.shares, plan.traded.copy()
        _moderate(plan, first_block, before)
        if not remaining or (np.array_equal(shares, plan.shares) and np.array_equal(traded, plan.traded)):
            break
        held |= (plan.by_station(np.abs(plan.shares - shares)) > 0)[day.station_of]
        high = np.where(given, high, np.maximum(plan.available, plan.shares))
        low, high = np.where(held, plan.shares, low), np.where(held, plan.shares, high)
        with plan.moderating(MADE_UP):
            plan.shares = method.requisition(plan, low, high)
    return _schedule(plan, entitled, requisitioned, method.drawal(plan))


def _moderate(plan: Plan, first_block: int, before: Given | None) -> None:
    plan.reset_ceiling()
    minimum.cut_to_on_bar(plan)
    moderation.follow_region(plan)
    minimum.lift(plan)
    moderation.apply_limits(plan)
    moderation.follow_ramps(plan, first_block, before)


def _only(codes: list[str], mw: Mw, kept: np.ndarray) -> Rows:
    rows = np.flatnonzero(kept)
    return Rows.of([codes[row] for row in rows], mw[rows])


def _schedule(plan: Plan, entitled: Mw, requisitioned: Mw, drawal: Mw) -> Schedule:
    day, capacity, generation = plan.day, plan.day.capacity, plan.generation
    stations, buyers = [station.code for station in day.stations], list(day.buyers)
    keys = [(share.station, share.buyer) for share in day.shares]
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
    )
