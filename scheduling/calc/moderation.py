"""The causes of a moderation, and the pro rata changes that hold a plan to the regional schedule and to ceilings."""

from collections.abc import Sequence

import numpy as np

from scheduling.calc.inputs import Limit
from scheduling.calc.megawatts import Mw, apportion
from scheduling.calc.plan import Plan

ENTITLEMENT = "Requisition above entitlement"
REGIONAL = "Regional schedule"
RAMP = "Ramp rate"
AS_DESPATCHED = "Left as it was despatched"
# It is followed by the constraint that is being made up for.
MADE_UP = "Making up for other stations"


def is_making_up(cause: str) -> bool:
    return cause.startswith(MADE_UP)


def follow_region(plan: Plan) -> None:
    """The region's schedule of an inter-State station stands, up to the State's entitlement and any ceiling."""
    given = plan.day.capacity.regional_schedule
    if given.present.any():
        excess = np.where(given.present, plan.by_station(plan.shares) - given.mw, 0)
        for limit in (one for one in plan.day.limits if one.kind == "ceiling"):
            rows = [plan.day.station_row[code] for code in limit.stations]
            excess[rows] = np.where(limit.active, np.maximum(excess[rows], 0), excess[rows])
        with plan.moderating(REGIONAL):
            plan.cut_shares(excess)
            plan.raise_shares(-excess)


def _split(total: Mw, weights: Mw) -> Mw:
    """Up to `total` in each block, pro rata to the rows and never more than them."""
    return apportion(np.clip(total, 0, weights.sum(axis=0))[None], weights, np.zeros(len(weights), dtype=np.int64))


def _hold_to(plan: Plan, limit: Limit, rows: list[int]) -> None:
    """Shares the limit out as a ceiling for each station. Must-run stations are cut last."""
    generation, must_run = np.maximum(plan.generation[rows], 0), plan.day.must_run[rows][:, None]
    allowed = _split(np.full(plan.day.blocks, limit.mw), generation * must_run)
    allowed += _split(limit.mw - allowed.sum(axis=0), generation * ~must_run)
    allowed += _split(limit.mw - allowed.sum(axis=0), np.clip(plan.ceiling[rows] - allowed, 0, limit.mw))
    plan.ceiling[rows] = np.where(limit.active, np.minimum(allowed, plan.ceiling[rows]), plan.ceiling[rows])
    plan.cut_to_ceiling()


def apply_ceilings(plan: Plan, limits: Sequence[Limit]) -> None:
    for limit in limits:
        if limit.kind == "ceiling":
            with plan.moderating(limit.name):
                _hold_to(plan, limit, [plan.day.station_row[code] for code in limit.stations])
