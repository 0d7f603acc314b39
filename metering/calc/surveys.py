"""The arithmetic of reading a load survey, on `[days, blocks]`: registers, net columns, and unlikely levels.

The tests here only decide whether to ask, so they work in floats, with NaN for what is missing.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, Mask
from common.calc.series import Series
from metering.calc.checks import Floats, approximate

# Fewer blocks than this say nothing about a meter's level.
_FEWEST_BLOCKS = 3
# A register rises at least this many times for each fall, and one that is new shows itself in this many blocks.
_RISES_TO_A_FALL, _FEWEST_FROM_NIL = 12, 7
# A move of most of a register's reading is not energy if it is this many times the day's largest other move.
_JUMP_TIMES = 4


def register_like(column: Series) -> tuple[Mask, Mask]:
    """The days that are plainly a register's readings, and those that may be.

    A load falls about as often as it rises. A register falls only when it goes round, is reset or is misread, unless
    it is of net energy; and then it turns only as often as the flow does.
    """
    plainly, perhaps = np.zeros((2, len(column.present)), dtype=bool)
    # One pass over the integers rules out nearly every day of a real load.
    size, both = np.abs(column.values.units), column.present[:, 1:] & column.present[:, :-1]
    up, down = (size[:, 1:] > size[:, :-1]) & both, (size[:, 1:] < size[:, :-1]) & both
    rises, turns = up.sum(axis=1), (down[:, 1:] & ~down[:, :-1]).sum(axis=1) + down[:, 0]
    rows = np.flatnonzero((rises >= _FEWEST_BLOCKS) & (_RISES_TO_A_FALL * turns <= rises))
    values, width = np.abs(approximate(column[rows])), size.shape[1]
    rises, falls, steps = rises[rows], down[rows].sum(axis=1), both[rows].sum(axis=1)
    least, most = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    is_long, is_slight = 2 * np.isfinite(values).sum(axis=1) >= width, 100 * (most - least) < least
    plainly[rows] = (falls == 0) & (4 * rises >= steps) & is_long & is_slight
    dips = (down[rows] & (2 * values[:, 1:] > values[:, :-1])).sum(axis=1)
    # A solar station's morning climbs too, so a quarter of a day counts only if the day is seen to its end.
    is_sustained = (2 * rises >= width) | ((4 * rises >= width) & np.isfinite(values[:, -1]))
    is_from_nil = (rises == steps) & (rises >= _FEWEST_FROM_NIL) & (2 * most >= rises * least)
    climbs = is_sustained & (dips <= 1) & (_RISES_TO_A_FALL * falls <= rises)
    perhaps[rows] = is_slight | climbs | is_from_nil
    return plainly, perhaps


def is_straight_ramp(day: Series, least_times: int = 1) -> bool:
    """Whether a day rises by the very same step in every block, to at least that many times its start.

    Such figures were worked out or typed: the register of a real load rises unevenly.
    """
    sizes = np.abs(day.values.units[day.present])
    return len(np.unique(np.diff(sizes))) == 1 and int(sizes[-1]) >= least_times * int(sizes[0])


def without_jumps(register: Series, rise: Series, at_start: bool) -> tuple[Series, Mask]:
    """A register's rises, less those in which it is reset or misread. Also the blocks in which it went round.

    It went round if a dial that ends at the next power of ten makes the block like the day's others.
    """
    moved, read = approximate(rise), approximate(register)
    before, after = (read, read + moved) if at_start else (read - moved, read)
    is_deep = 2 * np.abs(moved) > np.maximum(np.abs(before), np.abs(after))
    usual = np.fmax.reduce(np.where(is_deep, 0, np.abs(moved)), axis=1, initial=0, keepdims=True)
    jumps = is_deep & (np.abs(moved) > _JUMP_TIMES * usual)
    stuck_at_nil = np.logical_or.accumulate(jumps & (after == 0), axis=1) & (before == 0) & (after == 0)
    went_round = np.zeros(jumps.shape, dtype=bool)
    for row, block in np.argwhere(jumps & (np.abs(after) < np.abs(before))).tolist():
        last = Decimal(str(before[row, block]))
        turned = rise.values[row, block].decimal() + Decimal(1).scaleb(last.adjusted() + 1).copy_sign(last)
        comes_back = jumps[row, block + 1 : block + 2].any() or stuck_at_nil[row, block + 1 : block + 2].any()
        if abs(turned) <= 2 * usual[row, 0] and not comes_back:
            rise, went_round[row, block] = Series(rise.values.replaced((row, block), turned), rise.present), True
    return rise.only(went_round | ~(jumps | stuck_at_nil)), went_round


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
    if not fitting and size >= 2000:
        fitting = ["as if the values were a register's readings, or more than one slip were made"]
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
