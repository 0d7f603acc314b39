"""Stores a long column as small integers that index its few distinct values, as a pandas Categorical does."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from common.calc.fixed import Indices

# Of any width, so they are for indexing and not for arithmetic.
Codes: TypeAlias = NDArray[np.signedinteger[Any]]
# Shorter runs of equal rows are not worth folding.
_LEAST_RUN = 4


def narrowest(most: int) -> np.dtype[Any]:
    """The smallest signed type that holds the numbers up to `most`."""
    return np.min_scalar_type(-1 - most)


def factorized(*columns: NDArray[Any]) -> tuple[Codes, Indices]:
    """Numbers the distinct rows of integer columns in order of first appearance.

    Returns each row's number, and the index of the first row that has each number.
    """
    count = len(columns[0])
    is_new = np.zeros(count, dtype=bool)
    is_new[:1] = True
    for column in columns:
        is_new[1:] |= column[1:] != column[:-1]
    if not _LEAST_RUN * np.count_nonzero(is_new) < count:
        return _numbered(columns)
    heads = np.flatnonzero(is_new)
    codes, firsts = _numbered(tuple(column[heads] for column in columns))
    return np.repeat(codes, np.diff(heads, append=count)), heads[firsts]


def _ranks(column: NDArray[Any]) -> tuple[Indices, int]:
    if len(column) and (least := column.min()) >= 0 and (most := int(column.max())) - int(least) < len(column):
        # Values that lie close together, as block numbers do, need no sorting.
        offsets, is_used = (column - least).astype(np.intp, copy=False), np.zeros(most - int(least) + 1, dtype=bool)
        is_used[offsets] = True
        return (np.cumsum(is_used) - 1).take(offsets), int(np.count_nonzero(is_used))
    ordered = np.sort(column)
    values = np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])
    return np.searchsorted(values, column), len(values)


def _numbered(columns: tuple[NDArray[Any], ...]) -> tuple[Codes, Indices]:
    ranks, kinds = _ranks(columns[0])
    for column in columns[1:]:
        more, its_kinds = _ranks(column)
        if its_kinds > 1:
            ranks, kinds = _ranks(ranks * its_kinds + more)
    firsts = np.full(kinds, len(ranks))
    np.minimum.at(firsts, ranks, np.arange(len(ranks)))
    order = np.argsort(firsts)
    codes = np.empty(kinds, narrowest(kinds))
    codes[order] = np.arange(kinds)
    return codes.take(ranks), firsts[order]
