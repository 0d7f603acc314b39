"""Tests of meter data, on arrays whose last axis is a day's blocks.

They raise findings and decide no money, so they work in floats, with NaN for what is missing.
"""

import numpy as np
from numpy.typing import NDArray

from common.calc.fixed import Mask
from common.calc.series import Series

Floats = NDArray[np.float64]
# Two curves mirror each other when their sum is this small beside their difference.
_MIRROR = 0.1
# Meters give frequency in steps of up to 0.02 Hz, so less than this on average is rounding.
_HZ_NOISE = 0.004
_LEAST_DRIFT_MINUTES = 2


def approximate(series: Series) -> Floats:
    values = np.asarray(series.values.units / 10.0**series.values.scale, dtype=np.float64)
    return values if series.present.all() else np.where(series.present, values, np.nan)


def _magnitudes(values: Floats) -> Floats:
    """Sizes without their signs, and 0 for what is missing."""
    sizes = np.abs(values)
    sizes[np.isnan(sizes)] = 0
    return sizes


def _size(values: Floats) -> Floats:
    return np.asarray(_magnitudes(values).sum(axis=-1))


def apart(main: Floats, check: Floats, percent: float, least: float) -> Mask:
    """Blocks in which two meters disagree. A light block is judged against the day's mean, as a meter's class is."""
    larger = np.maximum(np.abs(main), np.abs(check))
    mean = _size(larger) / np.maximum(np.isfinite(larger).sum(axis=-1), 1)
    return np.asarray(np.abs(main - check) > np.maximum(np.maximum(larger, mean[..., None]) * percent / 100, least))


def mirrored(one: Floats, other: Floats, least: float) -> Mask:
    """Days on which one curve is the other with its sign reversed."""
    difference = _size(one - other)
    return np.asarray((_size(one + other) < _MIRROR * difference) & (difference > least))


def turned(days: Floats, least: float) -> Mask:
    """Days of `[..., days, blocks]` that flow one way throughout, after as large a day wholly the other way."""
    way = np.all(days > least, axis=-1).astype(int) - np.all(days < -least, axis=-1)
    size = _size(days)
    now, before = size[..., 1:], size[..., :-1]
    found = (way[..., 1:] * way[..., :-1] < 0) & (now < 2 * before) & (before < 2 * now)
    return np.concatenate([np.zeros((*found.shape[:-1], 1), dtype=bool), found], axis=-1)


def spikes(values: Floats, times: int, least: float) -> Mask:
    """One or two blocks that dwarf both their surroundings and the day's usual high level."""
    size, found = _magnitudes(values), np.zeros(values.shape, dtype=bool)
    # The usual high level is never below the day's lowest, which rules out most days without sorting them.
    suspects = size.max(axis=-1) > times * np.maximum(size.min(axis=-1), least)
    size, values = size[suspects], values[suspects]
    # Nine in ten of the blocks that are present lie at or under this.
    rank = size.shape[-1] - 1 - np.isfinite(values).sum(axis=-1, keepdims=True) // 10
    usual = np.take_along_axis(np.sort(size, axis=-1), rank, axis=-1)
    padded = np.pad(size, [(0, 0)] * (size.ndim - 1) + [(2, 2)])
    around = np.maximum(padded[..., :-4], padded[..., 4:])
    found[suspects] = size > times * np.maximum(np.maximum(around, usual), least)
    return found


def flat(values: Floats, blocks: int) -> Mask:
    """Runs of at least so many blocks with the very same value. Zero is left out: it is any idle line."""
    same = (values[..., 1:] == values[..., :-1]) & (values[..., 1:] != 0)
    found = np.zeros(values.shape, dtype=bool)
    suspects = same.sum(axis=-1) >= blocks - 1
    starts = np.asarray(np.lib.stride_tricks.sliding_window_view(same[suspects], blocks - 1, axis=-1).all(axis=-1))
    covered = np.zeros((len(starts), values.shape[-1]), dtype=bool)
    for offset in range(blocks):
        covered[:, offset : offset + starts.shape[-1]] |= starts
    found[suspects] = covered
    return found


def from_far_end(far: Floats, loss_percent: float) -> Floats:
    """What this end of a line should read. Energy into the line is positive."""
    kept = 1 - loss_percent / 100
    return np.where(far > 0, -far * kept, -far / kept)


def mismatch_percent(values: Floats, expected: Floats, least: float) -> Floats:
    """Each day's block differences, added without their signs, as a share of the larger reading."""
    difference = _size(values - expected)
    scale = _size(np.maximum(np.abs(values), np.abs(expected)))
    return np.where(difference > least, 100 * difference / np.maximum(scale, 1e-12), 0)


def _mean_error(one: Floats, other: Floats) -> Floats:
    """Infinite unless a quarter of the day can be compared."""
    count = np.isfinite(one - other).sum(axis=-1)
    return np.where(count >= one.shape[-1] / 4, _size(one - other) / np.maximum(count, 1), np.inf)


def clock_drift(hz: Floats, grid: Floats, minutes: int, most_blocks: int) -> NDArray[np.int64]:
    """The minutes by which each meter of `[meters, blocks]` is fast, or 0.

    Frequency is the same all over the grid, so a meter's curve that fits far better when slid has a wrong clock.
    """
    found = np.zeros(len(hz), dtype=np.int64)
    error = _mean_error(hz, grid)
    suspects = np.flatnonzero(np.isfinite(error) & (error > _HZ_NOISE))
    if len(suspects):
        sizes = [*range(_LEAST_DRIFT_MINUTES, minutes), *range(minutes, most_blocks * minutes + 1, 5)]
        leads, at = np.array([sign * size for size in sizes for sign in (1, -1)]), np.arange(len(grid))
        slid = [np.interp(at - lead / minutes, at, grid, left=np.nan, right=np.nan) for lead in leads]
        errors = np.array([_mean_error(hz[suspects], curve) for curve in slid])
        found[suspects] = np.where(errors.min(axis=0) < error[suspects] / 2, leads[errors.argmin(axis=0)], 0)
    return found


def steps_by(before: float, after: float, factor: float, least: float) -> bool:
    """Whether energy jumps between two blocks by just the factor by which the multiplier changes between them.

    A new ratio changes the meter's own reading and leaves the energy smooth, so such a jump shows a wrong time.
    """
    return abs(factor - 1) > 0.15 and abs(before) > least and abs(after / before / factor - 1) < 0.05
