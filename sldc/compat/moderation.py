"""The steps by which schedules were moderated before despatch became a linear programme."""

import numpy as np

from scheduling.calc.inputs import Given
from scheduling.calc.megawatts import UNLIMITED, apportion
from scheduling.calc.moderation import RAMP, apply_ceilings
from scheduling.calc.plan import Plan

ROUNDS = 3


def apply_limits(plan: Plan) -> None:
    """Raises stations pro rata to each floor, and then cuts them to each ceiling."""
    for limit in (one for one in plan.day.limits if one.kind == "floor"):
        rows = [plan.day.station_row[code] for code in limit.stations]
        room = np.minimum(plan.by_station(plan.available - plan.shares), plan.ceiling - plan.generation)[rows].clip(0)
        short = np.clip((limit.mw - plan.generation[rows].sum(axis=0)) * limit.active, 0, room.sum(axis=0))
        by = np.zeros_like(plan.ceiling)
        by[rows] = apportion(short[None], room, np.zeros(len(rows), dtype=np.int64))
        with plan.moderating(limit.name):
            plan.raise_shares(by)
    apply_ceilings(plan, plan.day.limits)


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
