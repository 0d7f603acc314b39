"""Gathers the rows of block tables into day series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices
from common.calc.series import Series
from common.errors import InputError
from common.series import Key
from common.tables.table import Table


@dataclass(frozen=True)
class Days:
    """Days of one block length, each channel as `[keys, blocks]`."""

    minutes: int
    keys: list[Key]
    channels: dict[str, Series]


def _joined(tables: Sequence[Table], name: str | None) -> tuple[Indices, list]:
    """One column of all the tables, as codes into one list of values."""
    if name is None:
        return np.zeros(sum(map(len, tables)), dtype=np.int64), [""]
    index: dict[object, int] = {}
    parts = []
    for table in tables:
        coded = table.coded(name)
        codes = [index.setdefault("" if value is None else value, len(index)) for value in coded.values]
        parts.append(np.array(codes, dtype=np.int64)[coded.codes])
    return np.concatenate(parts), list(index)


def _place(tables: Sequence[Table], row: int) -> str:
    for table in tables:
        if row < len(table):
            break
        row -= len(table)
    return table.where(row)


def gather_days(
    tables: Sequence[Table], channels: Sequence[str], *, subject: str | None = None, part: str | None = None
) -> Iterator[Days]:
    """Two different values for one block are refused; the same value twice is harmless."""
    if not sum(map(len, tables)):
        return
    (subjects, subject_names), (parts, part_names) = _joined(tables, subject), _joined(tables, part)
    (dates, days), (block_codes, block_numbers) = _joined(tables, "date"), _joined(tables, "block")
    blocks = np.array(block_numbers, dtype=np.int64)[block_codes] - 1
    lengths = np.concatenate([table.minutes() for table in tables])
    combined = (subjects * len(part_names) + parts) * len(days) + dates
    columns = {
        name: Series(
            Fixed.concatenate([table.numbers(name).values for table in tables]),
            np.concatenate([table.numbers(name).present for table in tables]),
        )
        for name in channels
    }
    seen: set[Key] = set()
    for minutes in np.flatnonzero(np.bincount(lengths)).tolist():
        rows = np.flatnonzero(lengths == minutes)
        key_of_row, distinct = pd.factorize(combined[rows])
        keys = []
        for number, code in enumerate(distinct.tolist()):
            rest, day = divmod(code, len(days))
            key = Key(subject_names[rest // len(part_names)], days[day], part_names[rest % len(part_names)])
            if key in seen:
                place = _place(tables, rows[np.argmax(key_of_row == number)])
                raise InputError(f"{place}, column minutes: {key.subject} {key.date} is given in two block lengths.")
            keys.append(key)
        seen.update(keys)
        shape = (len(keys), blocks_per_day(minutes))
        cells = key_of_row * shape[1] + blocks[rows]
        grids = {name: _grid(tables, name, series, rows, cells, shape) for name, series in columns.items()}
        yield Days(minutes, keys, grids)


def _grid(
    tables: Sequence[Table], name: str, column: Series, rows: Indices, cells: Indices, shape: tuple[int, int]
) -> Series:
    given = column.present[rows]
    rows, cells = rows[given], cells[given]
    numbers = column.values.units[rows]
    units, present = np.zeros(shape[0] * shape[1], dtype=numbers.dtype), np.zeros(shape[0] * shape[1], dtype=bool)
    units[cells], present[cells] = numbers, True
    if len(clashes := np.flatnonzero(units[cells] != numbers)):
        first = clashes[0]
        other = np.flatnonzero((cells == cells[first]) & (numbers != numbers[first]))[0]
        one, two = sorted((rows[first], rows[other]))
        raise InputError(
            f"{_place(tables, two)}, column {name}: a second, different value for block {cells[first] % shape[1] + 1}; "
            f"the first is in {_place(tables, one)}."
        )
    return Series(Fixed(units, column.values.scale), present).reshape(*shape)
