"""Turns a column of plain decimal text into integers, exactly and without a Python call for each cell."""

import numpy as np

from common.calc.batches import in_chunks
from common.calc.fixed import Indices, Mask
from common.tables.cells import CHUNK_ROWS, Cells

# Short enough that the digits fit 64 bits and the limits of `values.number` hold.
_WIDTH = 14


def parse_plain(cells: Cells) -> tuple[Indices, Indices, Mask]:
    """Each cell's digits as an integer, its decimal places, and whether it had the form `-123.45`."""
    parts = in_chunks(lambda rows: _parsed(cells[rows]), len(cells), CHUNK_ROWS)
    units, places, plain = map(np.concatenate, zip(*parts, strict=True))
    return units, places, plain


def _parsed(cells: Cells) -> tuple[Indices, Indices, Mask]:
    try:
        text = cells.astype(f"S{_WIDTH + 1}")
    except UnicodeEncodeError:
        text = np.array([cell if cell.isascii() else "?" for cell in cells], dtype=f"S{_WIDTH + 1}")
    columns = np.ascontiguousarray(text.view(np.uint8).reshape(len(cells), _WIDTH + 1).T)
    negative = columns[0] == ord("-")
    signed = negative | (columns[0] == ord("+"))
    good = columns[_WIDTH] == 0
    units = np.zeros(len(cells), dtype=np.int64)
    places, points = np.zeros(len(cells), dtype=np.int8), np.zeros(len(cells), dtype=np.int8)
    any_digit = np.zeros(len(cells), dtype=bool)
    for position, column in enumerate(columns[:_WIDTH]):
        if not column.any():
            break
        value = column - np.uint8(ord("0"))
        digit, point = value < 10, column == ord(".")
        good &= digit | point | (column == 0) | (signed if position == 0 else False)
        units *= digit * np.uint8(9) + np.uint8(1)
        units += value * digit
        points += point
        places += digit & (points > 0)
        any_digit |= digit
    return np.where(negative, -units, units), places.astype(np.int64), good & any_digit & (points <= 1)
