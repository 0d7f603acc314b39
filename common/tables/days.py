"""Gathers the rows of block tables into day series."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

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
        name: tables[0].numbers(name) if len(tables) == 1 else Series.concatenate([one.numbers(name) for one in tables])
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
    if len(rows) == len(column.present) and column.present.all():
        return fill_grid(column.values, cells, shape, partial(_place, tables), f"column {name}")
    if not column.present.any() or not (given := column.present[rows]).any():
        return Series.missing(shape)
    if not given.all():
        rows, cells = rows[given], cells[given]
    return fill_grid(column.values[rows], cells, shape, lambda at: _place(tables, rows[at]), f"column {name}")


def fill_grid(values: Fixed, cells: Indices, shape: tuple[int, int], place: Callable[[int], str], what: str) -> Series:
    """Puts each value in its cell of `[days, blocks]`, counted row by row. `place` says where a value came from."""
    numbers = values.units
    units, present = np.zeros(shape[0] * shape[1], dtype=numbers.dtype), np.zeros(shape[0] * shape[1], dtype=bool)
    units[cells], present[cells] = numbers, True
    if len(clashes := np.flatnonzero(units[cells] != numbers)):
        first = clashes[0]
        one, two = sorted((first, np.flatnonzero((cells == cells[first]) & (numbers != numbers[first]))[0]))
        raise InputError(
            f"{place(two)}, {what}: a second, different value for block {cells[first] % shape[1] + 1}; "
            f"the first is in {place(one)}."
        )
    return Series(Fixed(units, values.scale), present).reshape(*shape)


def first_clash(one: Days, other: Days) -> str | None:
    """Words for the first block to which two sets of days give different values."""
    rows = {key: row for row, key in enumerate(one.keys)}
    shared = [(rows[key], row) for row, key in enumerate(other.keys) if key in rows]
    if not shared:
        return None
    mine, theirs = np.array(shared).T
    if one.minutes != other.minutes:
        return f"{one.keys[mine[0]].subject} {one.keys[mine[0]].date} in two block lengths"
    for name in sorted(one.channels.keys() & other.channels.keys()):
        first, second = one.channels[name][mine], other.channels[name][theirs]
        for row, block in np.argwhere(first.present & second.present & ~first.values.equals(second.values))[:1]:
            key = one.keys[mine[row]]
            return f"two different values of {name} for {key.subject} {key.date}, block {block + 1}"
    return None
