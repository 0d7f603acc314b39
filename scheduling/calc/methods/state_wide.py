"""One least-cost despatch for the whole State, whoever holds the contracts (Maharashtra 7.1.1, 7.1.3(d), 7.8)."""

import numpy as np

from common.calc.fixed import Fixed
from scheduling.calc.inputs import Given
from scheduling.calc.megawatts import Mw, apportion, exact, fill, hundredths
from scheduling.calc.method import Method
from scheduling.calc.plan import Plan

# Despatch is rounded to 0.01 MW, so it may miss the demand by as much.
_ROUNDING = 1


def _after_open_access(plan: Plan, shares: Mw) -> Mw:
    """7.1.3(d): a station's own sales are never backed down, so its beneficiaries share what is left."""
    unsold = np.maximum(plan.ceiling - np.maximum(plan.sales, 0), 0)
    return shares - apportion(np.maximum(plan.by_station(shares) - unsold, 0), shares, plan.day.station_of)


def _contracted(plan: Plan) -> Mw:
    """Each buyer's available contracted capacity, at its boundary."""
    return np.maximum(plan.at_boundary(_after_open_access(plan, plan.available)), 0)


def _wanted(plan: Plan) -> Mw:
    """A participant with no forecast takes what it has contracted. A trader draws nothing."""
    day = plan.day
    draws = np.array([code not in day.traders for code in day.buyers], dtype=bool)[:, None]
    return np.where(day.demand.present, day.demand.mw, _contracted(plan)) * draws


def _deliverable(plan: Plan, shares: Mw) -> Fixed:
    """`[blocks]`: what those shares and the transactions bring to the buyers' boundaries."""
    day = plan.day
    bought = np.array([(one.buyer in day.buyer_row) - (one.seller in day.buyer_row) for one in day.trades], np.int64)
    return ((exact(shares) * day.reach).sum(0) + exact(bought @ plan.traded)) * day.after_state_loss


def requisition(plan: Plan, low: Mw, high: Mw) -> Mw:
    day = plan.day
    low = _after_open_access(plan, low)
    room = np.maximum(_after_open_access(plan, high) - low, 0)
    unmet = exact(_wanted(plan).sum(axis=0)) - _deliverable(plan, low)
    one_state = np.zeros(len(day.stations), dtype=np.int64)
    taken = fill(unmet[None], plan.by_station(room), day.station_reach * day.after_state_loss, one_state, day.merit)
    return low + apportion(taken, room, day.station_of)


def _pro_rata(total: Mw, weights: Mw, most: Mw) -> Mw:
    """Shares out each block's total by weight. What one cannot take goes to the rest."""
    parts, together = np.zeros_like(weights), np.zeros(len(weights), dtype=np.int64)
    while True:
        offered = apportion((total - parts.sum(axis=0))[None], weights * (parts < most), together)
        if not offered.any():
            return parts
        parts = np.minimum(parts + offered, most)


def drawal(plan: Plan) -> Mw:
    """The target drawal: the forecast, less any curtailment (7.1.1(g))."""
    wanted, contracted = _wanted(plan), _contracted(plan)
    short = wanted.sum(axis=0) - hundredths(_deliverable(plan, plan.shares))
    short = np.where(np.abs(short) > _ROUNDING, short, 0)
    # Energy that cannot be backed down has to be drawn by someone, for load and generation to balance.
    target = wanted + apportion(np.maximum(-short, 0)[None], wanted, np.zeros(len(wanted), dtype=np.int64))
    left = np.maximum(short, 0)
    # First from demand beyond contracted capacity, and only then from demand within it.
    for protected in (contracted, np.zeros_like(contracted)):
        for weights in (contracted, wanted):
            cut = _pro_rata(left, weights, np.maximum(target - protected, 0))
            target, left = target - cut, left - cut.sum(axis=0)
    return target


def _states_demand(plan: Plan) -> Given:
    wanted = _wanted(plan).sum(axis=0)[None]
    return Given(wanted, np.ones(wanted.shape, dtype=bool))


METHOD = Method(requisition, drawal, is_central=True, demand=_states_demand)
