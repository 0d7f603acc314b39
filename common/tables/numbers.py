"""Turns a column of plain decimal text into integers, exactly and without a Python call for each cell."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.calc.batches import in_chunks
from common.calc.fixed import Fixed, Indices, Mask
from common.tables.cells import CHUNK_ROWS, Cells

# Short enough that the digits fit 64 bits and the limits of `values.number` hold.
_WIDTH = 14
_POWERS = 10 ** np.arange(_WIDTH + 1)
Places = NDArray[np.int8]


def parse_plain(cells: Cells) -> tuple[Indices, Places, Mask]:
    """Parses the cells that have the form `-123.45`.

    Returns their digits as integers, their decimal places, and a mask of those cells. Other cells give 0.
    """
    count = len(cells)
    units, places, plain = np.empty(count, np.int64), np.empty(count, np.int8), np.empty(count, bool)

    def fill(rows: slice) -> None:
        units[rows], places[rows], plain[rows] = _parsed(cells[rows])

    for _ in in_chunks(fill, count, CHUNK_ROWS):
        pass
    return units, places, plain


def at_one_scale(units: Indices, places: Places) -> Fixed:
    """Brings the result of `parse_plain` to one decimal scale. It may overwrite `units`."""
    scale = int(places.max(initial=0))
    if max(int(units.max(initial=0)), -int(units.min(initial=0))) * 10**scale > np.iinfo(np.int64).max:
        return Fixed(units) * Fixed(_POWERS[scale - places], scale)
    for start in range(0, len(units), CHUNK_ROWS):
        rows = slice(start, start + CHUNK_ROWS)
        short = np.flatnonzero(places[rows] != scale)
        units[rows][short] *= _POWERS.take(scale - places[rows][short])
    return Fixed(units, scale)


def _letters(cells: NDArray[Any]) -> NDArray[np.uint8]:
    """`[positions, cells]`, to the end of the longest cell or one past the widest number."""
    if cells.dtype.kind != "S":
        try:
            cells = cells.astype(f"S{_WIDTH + 1}")
        except UnicodeEncodeError:
            cells = np.array([cell if cell.isascii() else "?" for cell in cells], dtype=f"S{_WIDTH + 1}")
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), cells.itemsize)
    longest = int(np.strings.str_len(cells).max(initial=1))
    return np.ascontiguousarray(letters[:, : min(longest, _WIDTH + 1)].T)


def _parsed(cells: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any], Mask]:
    letters = _letters(cells)
    values = letters - np.uint8(ord("0"))
    digit, point, negative = values < 10, letters == ord("."), letters[0] == ord("-")
    allowed = digit | point | (letters == 0)
    allowed[0] |= negative | (letters[0] == ord("+"))
    allowed[_WIDTH:] = letters[_WIDTH:] == 0
    points, places = np.zeros(len(cells), np.int8), np.zeros(len(cells), np.int8)
    for is_digit, is_point in zip(digit.view(np.int8), point.view(np.int8), strict=True):
        points += is_point
        places += is_digit & points
    plain = allowed.all(axis=0) & digit.any(axis=0) & (points <= 1)
    sign = plain.view(np.int8) - 2 * (plain & negative).view(np.int8)
    return _joined(values * digit, digit.view(np.uint8) * np.uint8(9) + np.uint8(1)) * sign, places * plain, plain


def _joined(values: NDArray[Any], powers: NDArray[Any]) -> NDArray[Any]:
    """Joins neighbours, then their pairs and so on, each time in the narrowest type that holds the result."""
    for kind in ("u1", "u2", "i4", "i8"):
        if len(values) == 1:
            break
        pairs = len(values) // 2
        high, shift = values[::2].astype(kind), powers[::2].astype(kind)
        high[:pairs] *= powers[1::2]
        high[:pairs] += values[1::2]
        shift[:pairs] *= powers[1::2]
        values, powers = high, shift
    return np.asarray(values[0])
