"""Schedules have a resolution of 0.01 MW, so their arrays are whole hundredths of a MW, `[rows, blocks]`."""

from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from common.calc.fixed import Fixed, Indices, energy_of, maximum, minimum

Mw: TypeAlias = NDArray[np.int64]
PLACES = 2
MOST_MW = 1_000_000
# Stands for "no limit": above any real figure, and safe to add up.
UNLIMITED = 10**12


def exact(mw: Mw) -> Fixed:
    return Fixed(mw, PLACES)


def hundredths(mw: Fixed | Decimal) -> Mw:
    return np.asarray(Fixed.of(mw).round(PLACES).units, dtype=np.int64)


def mwh(mw: Mw, minutes: int) -> Decimal:
    return energy_of(exact(mw).sum(), minutes).decimal()


def mean(mw: Mw) -> Decimal:
    return exact(mw).sum().divide(mw.size, PLACES).decimal()


def sum_by(group: Indices, values: NDArray[Any], count: int) -> NDArray[Any]:
    """Adds rows into `count` groups. Rows of group -1 are left out."""
    totals = np.zeros((count + 1, values.shape[1]), dtype=values.dtype)
    if len(group):
        order = np.argsort(group, kind="stable")
        present, starts = np.unique(group[order], return_index=True)
        totals[present] = np.add.reduceat(values[order], starts)
    return totals[:count]


def _summable(values: Fixed) -> NDArray[Any]:
    """The units, in a type that also holds their sum."""
    return values.units.astype(abs(values).sum().units.dtype, copy=False)


def exact_sum_by(group: Indices, values: Fixed, count: int) -> Fixed:
    return Fixed(sum_by(group, _summable(values), count), values.scale)


def apportion(totals: Mw, weights: Mw, group: Indices) -> Mw:
    """Splits each group's total among its rows pro rata, by largest remainder, ties going to the earlier row.

    Nothing goes to a group whose weights are all zero.
    """
    parts = np.zeros_like(weights)
    rows = np.flatnonzero(np.asarray(totals.any(axis=1))[group])
    if not len(rows):
        return parts
    rows = rows[np.argsort(group[rows], kind="stable")]
    own = group[rows]
    whole = sum_by(own, weights[rows], len(totals))
    product, divisor = (Fixed(totals[own]) * Fixed(weights[rows])).units, np.maximum(whole[own], 1)
    floor, remainder = (product // divisor).astype(np.int64), (product % divisor).astype(np.int64)
    left = np.where(whole > 0, totals - sum_by(own, floor, len(totals)), 0)
    order = np.lexsort((-remainder, np.broadcast_to(own[:, None], floor.shape)), axis=0)
    place = np.empty_like(order)
    np.put_along_axis(place, order, (np.arange(len(own)) - np.searchsorted(own, own))[:, None], axis=0)
    parts[rows] = floor + (place < left[own])
    return parts


def fill(needs: Fixed, room: Mw, reach: Fixed, group: Indices, rank: Indices) -> Mw:
    """Meets each group's need from its rows in order of rank. A MW taken from a row counts as `reach` MW."""
    taken = np.zeros_like(room)
    if not len(group):
        return taken
    order = np.lexsort((rank, group))
    own, offered = group[order], exact(room[order]) * reach[order]
    units = _summable(offered)
    earlier = np.cumsum(units, axis=0) - units
    wanted = needs[own] - Fixed(earlier - earlier[np.searchsorted(own, own)], offered.scale)
    taken[order] = hundredths(minimum(maximum(wanted, 0), offered).divide(reach[order], PLACES))
    return taken
