"""Turns the solver's proposal into whole hundredths of a MW that still keep every constraint and meet demand."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from common.calc.fixed import Indices
from scheduling.calc.constraints import Constraint, Problem
from scheduling.calc.formulation import Unknowns
from scheduling.calc.megawatts import UNLIMITED, Mw
from scheduling.calc.programme import Floats, Programme

# A value this close to a whole number is that number.
_WHOLE = 1e-4
# The furthest that a share is moved, in hundredths of a MW.
_STEPS = 5
# What a hundredth of a MW weighs when it breaks a ceiling, breaks another constraint, or misses demand.
_CEILING, _OTHER, _DEMAND = 1e7, 1e5, 1e3


def _as_attained(constraint: Constraint, proposal: tuple[Floats, Floats]) -> Constraint:
    """The constraint, widened wherever the solver found that it must give way."""
    value = constraint.value(*proposal)
    lower = np.minimum(constraint.lower, np.floor(value + _WHOLE))
    return replace(constraint, lower=lower, upper=np.maximum(constraint.upper, np.ceil(value - _WHOLE)))


def whole_hundredths(
    problem: Problem, demand: Constraint, needed: Floats, proposal: tuple[Floats, Floats], start: tuple[Mw, Mw]
) -> tuple[Mw, Mw]:
    """Moves the shares and transactions of `start`, which is the proposal rounded, by the fewest hundredths that do."""
    day, (shares, traded) = problem.day, start
    constraints = [_as_attained(one, proposal) for one in problem.constraints if one.stations is not None]
    is_met = np.abs(demand.value(*proposal) - demand.lower) <= 0.5
    gap = needed - demand.value(shares, traded)
    # A drawal is rounded after the State's loss, so a gap of under half a hundredth there is none.
    short = np.where(is_met & (np.abs(gap) * float(day.after_state_loss) > 0.5 - 1e-7), np.rint(gap), 0)
    is_wrong = np.concatenate([short, *(one.breach(shares, traded) for one in constraints)]).any(axis=0)
    if not is_wrong.any():
        return start
    programme, aim = Programme(), list[tuple[Indices, ArrayLike]]()
    unknowns = Unknowns(programme, [(programme.columns(shares, shares), 1)], [(programme.columns(traded, traded), 1)])
    is_partly_taken = (shares > 0) & (shares < problem.most)
    may_move = ~problem.is_held & (is_partly_taken | is_wrong)
    # An inter-State share is moved last, since a hundredth of it is less than a hundredth on the State's grid.
    cost = np.where(is_partly_taken, 1, 20) + 4 * day.regional[day.station_of][:, None]
    for terms, now, proposed, is_free, most, weight in (
        (unknowns.shares, shares, proposal[0], may_move, problem.most, cost),
        (unknowns.traded, traded, proposal[1], False, problem.traded, 1),
    ):
        highest = np.where(is_free, np.minimum(now + _STEPS, most), np.ceil(proposed - _WHOLE))
        lowest = np.where(is_free, np.maximum(now - _STEPS, 0), np.floor(proposed + _WHOLE))
        for room, sign in ((highest - now, 1), (now - lowest, -1)):
            terms.append((programme.columns(0, room, room > 0), sign))
            aim.append((terms[-1][0], weight))
    for one in constraints:
        rows, value = unknowns.rows_of(one), one.value(shares, traded)
        aim.append((programme.slack(rows, 1, value < one.lower + _STEPS), _OTHER))
        aim.append((programme.slack(rows, -1, value > one.upper - _STEPS), _OTHER if one.above else _CEILING))
    whole = replace(demand.sum, factor=1)
    wanted = whole.of(shares, traded) + short
    bounds = {"lower": np.where(is_met, wanted, -UNLIMITED), "upper": np.where(is_met, wanted, UNLIMITED)}
    aim += unknowns.distance(unknowns.rows_of(replace(demand, sum=whole, **bounds)), _DEMAND)  # type: ignore[arg-type]
    programme.minimise(aim, whole=True)
    moved_shares, moved_traded = unknowns.values()
    return np.rint(moved_shares).astype(np.int64), np.rint(moved_traded).astype(np.int64)
