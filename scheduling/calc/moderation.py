"""Holds a plan to the regional schedule, the SLDC's limits and the stations' ramp rates."""

import numpy as np

from scheduling.calc.inputs import Given, Limit
from scheduling.calc.megawatts import UNLIMITED, Mw, apportion
from scheduling.calc.plan import Plan

REGIONAL = "Regional schedule"
RAMP = "Ramp rate"


def follow_region(plan: Plan) -> None:
    """The regional centre's schedule of an inter-State station stands, up to the State's entitlement."""
    given = plan.day.capacity.regional_schedule
    if given.present.any():
        excess = np.where(given.present, plan.by_station(plan.shares) - given.mw, 0)
        with plan.moderating(REGIONAL):
            plan.cut_shares(excess)
            plan.raise_shares(-excess)


def _split(total: Mw, weights: Mw) -> Mw:
    """Up to `total` in each block, pro rata to the rows and never more than them."""
    return apportion(np.clip(total, 0, weights.sum(axis=0))[None], weights, np.zeros(len(weights), dtype=np.int64))


def _raise_to(plan: Plan, limit: Limit, rows: list[int]) -> None:
    short = np.where(limit.active, limit.mw - plan.generation[rows].sum(axis=0), 0)
    room = np.minimum(plan.by_station(plan.available - plan.shares), plan.ceiling - plan.generation)
    by = np.zeros_like(plan.ceiling)
    by[rows] = _split(short, np.maximum(room[rows], 0))
    plan.raise_shares(by)


def _hold_to(plan: Plan, limit: Limit, rows: list[int]) -> None:
    """Shares the limit out as a ceiling for each station. Must-run stations are cut last."""
    generation, must_run = np.maximum(plan.generation[rows], 0), plan.day.must_run[rows][:, None]
    allowed = _split(np.full(plan.day.blocks, limit.mw), generation * must_run)
    allowed += _split(limit.mw - allowed.sum(axis=0), generation * ~must_run)
    allowed += _split(limit.mw - allowed.sum(axis=0), np.clip(plan.ceiling[rows] - allowed, 0, limit.mw))
    plan.ceiling[rows] = np.where(limit.active, np.minimum(allowed, plan.ceiling[rows]), plan.ceiling[rows])
    plan.cut_to_ceiling()


def apply_limits(plan: Plan) -> None:
    """Ceilings come after floors, so they prevail."""
    for kind, apply in (("floor", _raise_to), ("ceiling", _hold_to)):
        for limit in plan.day.limits:
            if limit.kind == kind:
                with plan.moderating(limit.name):
                    apply(plan, limit, [plan.day.station_row[code] for code in limit.stations])


def follow_ramps(plan: Plan, first_block: int, before: Given | None) -> None:
    """From `first_block`, starting at each station's schedule in the block before it.

    A station comes down ahead of a ceiling that it can see. One that it cannot, such as an outage, prevails.
    """
    capacity = plan.day.capacity
    rows = np.flatnonzero(((capacity.ramp_up < UNLIMITED) | (capacity.ramp_down < UNLIMITED)).any(axis=1))
    if not len(rows):
        return
    up, down, generation, sales = capacity.ramp_up[rows], capacity.ramp_down[rows], plan.generation, plan.sales
    most = np.minimum(plan.ceiling, plan.by_station(np.maximum(plan.available, plan.shares)) + sales)[rows]
    for block in range(plan.day.blocks - 2, -1, -1):
        most[:, block] = np.minimum(most[:, block], most[:, block + 1] + down[:, block + 1])
    path, least, start = generation[rows], sales[rows], first_block - 1
    last = path[:, start] if before is None else np.where(before.present[rows], before.mw[rows], path[:, start])
    for block in range(start, plan.day.blocks):
        within = np.clip(path[:, block], last - down[:, block], last + up[:, block])
        last = path[:, block] = np.maximum(np.minimum(within, most[:, block]), least[:, block])
    excess = np.zeros_like(generation)
    excess[rows] = generation[rows] - path
    with plan.moderating(RAMP):
        plan.cut_shares(excess)
        plan.raise_shares(-excess)
