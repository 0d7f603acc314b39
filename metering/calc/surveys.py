"""The arithmetic of reading a load survey, on `[days, blocks]`: registers, net columns, and unlikely levels.

The tests here only decide whether to ask, so they work in floats, with NaN for what is missing.
"""

from collections.abc import Sequence

import numpy as np

from common.calc.fixed import Fixed, Mask
from common.calc.series import Series
from metering.calc.checks import Floats, approximate

# Fewer blocks than this say nothing about a meter's level.
_FEWEST_BLOCKS = 3


def register_like(column: Series) -> tuple[Mask, Mask]:
    """The days that are plainly a register's readings, and those that may be.

    A register never falls, and rises by little beside what it starts from. No load does that for half a day.
    """
    plainly, perhaps = np.zeros((2, len(column.present)), dtype=bool)
    # One pass over the integers rules out nearly every day of a real load.
    size, both = np.abs(column.values.units), column.present[:, 1:] & column.present[:, :-1]
    rows = np.flatnonzero(~((size[:, 1:] < size[:, :-1]) & both).any(axis=1) & both.any(axis=1))
    values = np.abs(approximate(column[rows]))
    rises = (np.diff(values, axis=1) > 0).sum(axis=1)
    start = np.fmin.reduce(values, axis=1)
    rise = np.fmax.reduce(values, axis=1) - start
    climbs = (rises >= _FEWEST_BLOCKS) & (4 * rises >= both[rows].sum(axis=1))
    is_long, is_slight = 2 * np.isfinite(values).sum(axis=1) >= values.shape[1], 100 * rise < start
    plainly[rows], perhaps[rows] = climbs & is_long & is_slight, climbs & (is_slight | (is_long & (rise < start)))
    return plainly, perhaps


def climbs_throughout(column: Series) -> Mask:
    """The days that rise in most blocks and fall at most once, as does a register that is new, reset or goes round."""
    size, both = np.abs(column.values.units), column.present[:, 1:] & column.present[:, :-1]
    rises, falls = (size[:, 1:] > size[:, :-1]) & both, (size[:, 1:] < size[:, :-1]) & both
    return np.asarray((falls.sum(axis=1) <= 1) & (2 * rises.sum(axis=1) >= size.shape[1]))


def recoveries(register: Series, at_start: bool) -> Mask:
    """The blocks in which a register comes back from a false low reading. Such a rise is not energy."""
    read = approximate(register)
    is_low, found = read < np.fmax.accumulate(read, axis=1), np.zeros(read.shape, dtype=bool)
    found[:, slice(None, -1) if at_start else slice(1, None)] = is_low[:, :-1] & ~is_low[:, 1:]
    return found


def differenced(register: Series, neighbours: Sequence[int], at_start: bool) -> Series:
    """Each block's energy, from a register that was read at each block's end, or at its start.

    `neighbours` gives each day's row for the day before, or with `at_start` the day after, and -1 where there is none.
    """
    rows = np.array(neighbours, dtype=np.intp)
    edge = register[rows, :1] if at_start else register[rows, -1:]
    edge = edge.only((rows >= 0)[:, None])
    parts = [register, edge] if at_start else [edge, register]
    values = Fixed.concatenate([one.values for one in parts], axis=1)
    present = np.concatenate([one.present for one in parts], axis=1)
    return Series.of(values[:, 1:] - values[:, :-1]).only(present[:, 1:] & present[:, :-1])


def agrees(one: Series, other: Series) -> Mask:
    """Blocks in which two figures are the same but for the rounding of their last digits, or one is missing."""
    step = 10.0 ** -min(one.values.trimmed().scale, other.values.trimmed().scale)
    ours, theirs = approximate(one), approximate(other)
    return np.asarray(~(np.abs(ours - theirs) > np.clip(np.abs(ours) / 20, 0.0011, 1.5 * step + 0.0011)))


def size_ratio(one: Series, other: Series) -> float:
    """How many times as large the first is as the second, over the blocks that both have. 1 if that says nothing."""
    both = one.present & other.present
    ours, theirs = (float(np.abs(approximate(series)[both]).sum()) for series in (one, other))
    return ours / theirs if ours and theirs else 1.0


def _slip(ratio: float, multiplier: float, slack: float) -> str:
    """The slip in reading a file that would make energy so many times what it should be, in words."""
    causes = {"as if kW and kWh were mixed up": 4.0, "as if the unit were wrong": 1000.0}
    if multiplier >= 10:
        causes["as if the multiplier were wrongly included or left out"] = multiplier
    size = max(ratio, 1 / ratio)
    # Load changes from day to day, but never a hundredfold, so a large factor need not fit closely.
    fitting = [cause for cause, by in causes.items() if max(size / by, by / size) < (2 if by >= 100 else 1 + slack)]
    if not fitting:
        return ""
    return f"{size:,.1f} times {'' if ratio > 1 else 'less than '}{{other}}, {', or '.join(fitting)}"


def against_partner(day: Floats, partner: Floats, multiplier: float) -> str | None:
    """Says how a day is off from the other meter at its point, with `{other}` in place of that meter's name.

    Blank if no slip in reading would explain it, and None if the two have too little in common to compare.
    """
    both = np.isfinite(day - partner)
    ours, theirs = np.abs(day[both]).sum(), np.abs(partner[both]).sum()
    if both.sum() < _FEWEST_BLOCKS or not (ours and theirs):
        return None
    if np.abs(day[both] + partner[both]).sum() < ours / 10:
        return "the same as {other} but for its sign"
    return _slip(ours / theirs, multiplier, 0.05)


def against_history(day: Floats, earlier: Floats, multiplier: float) -> str:
    """The same, against the same blocks of the meter's recent days. Days that differ among themselves prove nothing."""
    own = np.isfinite(day)
    earlier = earlier[:, own][np.isfinite(earlier[:, own]).all(axis=1)]
    ours, levels = np.abs(day[own]).sum(), np.abs(earlier).sum(axis=1)
    if own.sum() < _FEWEST_BLOCKS or not len(levels) or not (ours and levels.min()):
        return ""
    ratio, spread = ours / float(np.median(levels)), levels.max() / levels.min()
    has_turned = ((day[own] > 0).all() and (earlier < 0).all()) or ((day[own] < 0).all() and (earlier > 0).all())
    if has_turned and spread < 2 and 0.5 < ratio < 2:
        return "as large as {other} but of the opposite sign"
    return _slip(ratio, multiplier, 0.15 if spread < 1.3 else 0)
