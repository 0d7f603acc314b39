"""Why a schedule departs from the merit order, what each constraint costs, and which constraints conflict."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from common.calc.fixed import Fixed, Mask, energy_of, where
from scheduling.calc.constraints import UNBACKED, Constraint, Problem, generation_of
from scheduling.calc.inputs import DayInputs
from scheduling.calc.megawatts import Mw, exact
from scheduling.calc.minimum import ON_BAR
from scheduling.calc.moderation import ENTITLEMENT, MADE_UP, is_making_up
from scheduling.calc.schedule import RowKey

ENTITLED = "Entitlements and sales"
_KWH_PER_MWH = 1000


def _holding(constraint: Constraint, shares: Mw, traded: Mw) -> tuple[Mask, Mask]:
    """`[stations, blocks]`: where the constraint keeps a station from going higher, and from going lower."""
    value = constraint.value(shares, traded)
    # Rounding can leave a sum a hundredth inside a bound that holds it.
    at_upper, at_lower = value >= constraint.upper - 1, value <= constraint.lower + 1
    down, up = at_upper.copy(), at_lower.copy()
    if constraint.is_on_change:
        down[:, :-1] |= at_lower[:, 1:]
        up[:, :-1] |= at_upper[:, 1:]
    group = np.asarray(constraint.stations)
    return down[group] & (group >= 0)[:, None], up[group] & (group >= 0)[:, None]


def _on_stations(problem: Problem) -> list[Constraint]:
    return [one for one in problem.constraints if one.stations is not None]


def departures(problem: Problem, shares: Mw, traded: Mw, earlier: Mapping[RowKey, Mw]) -> dict[RowKey, Mw]:
    """The solver's change to each station, by cause, over the whole day. `earlier` is what was changed before it.

    A station that a constraint holds is put down to that constraint. Any other is making up for the constraint that
    moved the most MW the other way in that block, or else in the nearest block.
    """
    day, generation = problem.day, generation_of(problem.day)
    left = generation.of(shares, traded) - generation.of(problem.shares, problem.traded)
    causes: dict[str, Mw] = defaultdict(lambda: np.zeros_like(left))
    for one in _on_stations(problem):
        down, up = _holding(one, shares, traded)
        is_own = np.where(left < 0, down, up)
        causes[one.name] += left * is_own
        left = left * ~is_own
    moved = {name: mw.sum(axis=0) for name, mw in causes.items()}
    for (_, name), mw in earlier.items():
        if name != ENTITLEMENT:
            moved[name] = moved.get(name, 0) + mw[problem.blocks]
    moved[UNBACKED] = (problem.traded - traded)[day.trade_rows("seller", day.buyer_row) >= 0].sum(axis=0)
    names, amounts = list(moved), np.array(list(moved.values()))
    sizes = np.abs(amounts) + np.array([np.abs(causes[name]).sum(axis=0) for name in names])
    if len(active := np.flatnonzero(sizes.any(axis=0))):
        nearest = active[np.abs(np.arange(left.shape[1])[:, None] - active).argmin(axis=1)]
        for sign in (1, -1):
            opposite = -sign * amounts
            chosen = np.where(opposite.max(axis=0) > 0, opposite.argmax(axis=0), sizes.argmax(axis=0)[nearest])
            for index in np.unique(chosen).tolist():
                causes[f"{MADE_UP}: {names[index]}"] += left * (np.sign(left) == sign) * (chosen == index)
    else:
        causes[MADE_UP] = left
    return {
        (day.stations[row].code, name): _whole_day(problem, mw[row])
        for name, mw in causes.items()
        for row in np.flatnonzero(mw.any(axis=1)).tolist()
    }


def _whole_day(problem: Problem, mw: Mw) -> Mw:
    whole = problem.day.zeros(1)[0]
    whole[problem.blocks] = mw
    return whole


def costs(day: DayInputs, moderations: Mapping[RowKey, Mw]) -> dict[RowKey, Mw]:
    """Paise by constraint and block: the MW that it moved, at its stations' variable cost less that of making them up.

    Where nothing makes up for them, as when load is shed, the stations that were moved stand in.
    """
    paise = {one.code: one.paise_per_kwh for one in day.stations}
    rows = [(code, cause, mw) for (code, cause), mw in moderations.items() if cause != ENTITLEMENT and mw.any()]
    if not rows:
        return {}
    mw = exact(np.array([one[2] for one in rows]))
    prices = Fixed.of([paise[code] for code, _, _ in rows]).reshape(-1, 1)
    makes_up = np.array([is_making_up(cause) for _, cause, _ in rows])[:, None]
    is_made_up = (mw.units * makes_up).any(axis=0)
    weights = where(makes_up | ~is_made_up, abs(mw), 0)
    price = (weights * prices).sum(0).divide(where(weights.sum(0) > 0, weights.sum(0), 1), 6)
    extra = energy_of(mw * (prices - price), day.minutes) * _KWH_PER_MWH
    causes = np.array([cause for _, cause, _ in rows])
    return {
        (cause, ""): np.asarray(extra[causes == cause].sum(0).round(0).units, dtype=np.int64)
        for cause in sorted(set(causes[~makes_up[:, 0]].tolist()))
    }


def _against(names: list[str], holds: Mask, blocks: Mask) -> Iterator[tuple[str, Mask]]:
    """Groups the blocks by which constraints hold in them. `holds` is `[names, blocks]`."""
    for pattern in np.unique(holds[:, blocks], axis=1).T:
        opposed = sorted({name for name, is_holding in zip(names, pattern, strict=True) if is_holding})
        yield " and ".join(opposed) or ENTITLED, blocks & (holds == pattern[:, None]).all(axis=0)


def conflicts(problem: Problem, shares: Mw, traded: Mw, shed: Mw, above_demand: Mw) -> dict[RowKey, Mw]:
    """Checks the schedule against every constraint as it was given, in integers, and names what opposes a broken one.

    `shed` and `above_demand` are by buyer, and only what the merit order would not have had too.
    """
    day, found = problem.day, dict[RowKey, Mw]()
    others = _on_stations(problem)
    holding = np.array([_holding(one, shares, traded) for one in others])
    generation = generation_of(day)

    def note(subject: str, name: str, mw: Mw, stations: Mask, side: int, skipped: str = "") -> None:
        holds = np.asarray(holding[:, side][:, stations].any(axis=1))
        holds[[one.name in (name, skipped) for one in others]] = False
        for opposed, blocks in _against([one.name for one in others], holds, mw > 0) if mw.any() else ():
            key = subject, f"{name} conflicts with {opposed}"
            found[key] = found.get(key, 0) + _whole_day(problem, mw * blocks)

    for one in problem.stated:
        breach = one.breach(shares, traded)
        for group in np.flatnonzero(breach.any(axis=1)).tolist():
            subject = one.subjects[group]
            if one.stations is None or (not one.above and (breach[group] > 0).any()):
                over = np.abs(breach[group]) if one.stations is None else np.maximum(breach[group], 0)
                found[subject, f"{one.name} conflicts with a sale that cannot be revised"] = _whole_day(problem, over)
            if one.stations is not None:
                note(subject, one.name, np.maximum(-breach[group], 0), one.stations == group, 0)
                note(subject, one.name, np.maximum(breach[group], 0) * bool(one.above), one.stations == group, 1)
    sellers = day.trade_rows("seller", day.buyer_row)
    for row, buyer in enumerate(day.buyers):
        if (cut := (problem.traded - traded)[sellers == row].sum(axis=0)).any():
            found[buyer, "Its sales conflict with what it has to sell, and are cut"] = _whole_day(problem, cut)
        if shed[row].any() or above_demand[row].any():
            own = np.isin(np.arange(generation.count), day.station_of[day.buyer_of == row])
            own |= np.isin(np.arange(generation.count), generation.added[day.trade_rows("buyer", day.buyer_row) == row])
            # Some station is nearly always at its declaration, which says nothing new.
            note(buyer, "Demand", shed[row], own, 0, skipped=ON_BAR)
            note(buyer, "Drawing no more than demand", above_demand[row], own, 1)
    return found
