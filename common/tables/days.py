"""Gathers the rows of block tables into day series."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.codes import Codes, factorized, narrowest
from common.calc.fixed import Fixed, Indices
from common.calc.series import Series
from common.errors import InputError
from common.series import Key
from common.tables.table import Table
from common.tables.times import rows_by_length


@dataclass(frozen=True)
class Days:
    """Days of one block length, each channel as `[keys, blocks]`."""

    minutes: int
    keys: list[Key]
    channels: dict[str, Series]


def _joined(tables: Sequence[Table], name: str | None) -> tuple[Codes, list]:
    """One column of all the tables, as codes into one list of values."""
    if name is None:
        return np.zeros(sum(map(len, tables)), dtype=np.int8), [""]
    index: dict[object, int] = {}
    parts = []
    for table in tables:
        coded = table.coded(name)
        codes = [index.setdefault("" if value is None else value, len(index)) for value in coded.values]
        is_same = codes == list(range(len(codes)))
        parts.append(coded.codes if is_same else np.array(codes, narrowest(len(index)))[coded.codes])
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
    blocks = (np.array(block_numbers, dtype=np.int16) - 1)[block_codes]
    columns = {
        name: tables[0].numbers(name) if len(tables) == 1 else Series.concatenate([one.numbers(name) for one in tables])
        for name in channels
    }
    seen: set[Key] = set()
    for minutes, rows in rows_by_length(np.concatenate([table.minutes() for table in tables])):

        def place(at: int, rows: Indices | slice = rows) -> str:
            return _place(tables, at if isinstance(rows, slice) else rows[at])

        named = subjects[rows], dates[rows], parts[rows]
        key_of_row, firsts = factorized(*named)
        keys = [
            Key(subject_names[name], days[day], part_names[own])
            for name, day, own in zip(*(codes[firsts].tolist() for codes in named), strict=True)
        ]
        if not seen.isdisjoint(keys):
            key, first = next(pair for pair in zip(keys, firsts.tolist(), strict=True) if pair[0] in seen)
            raise InputError(f"{place(first)}, column minutes: {key.subject} {key.date} is given in two block lengths.")
        seen.update(keys)
        shape = (len(keys), blocks_per_day(minutes))
        cells = key_of_row.astype(narrowest(shape[0] * shape[1])) * shape[1] + blocks[rows]
        yield Days(minutes, keys, {name: _grid(name, one[rows], cells, shape, place) for name, one in columns.items()})


def _grid(name: str, column: Series, cells: Codes, shape: tuple[int, int], place: Callable[[int], str]) -> Series:
    if column.present.all():
        return fill_grid(column.values, cells, shape, place, f"column {name}")
    if not column.present.any():
        return Series.missing(shape)
    given = np.flatnonzero(column.present)
    return fill_grid(column.values[given], cells[given], shape, lambda at: place(given[at]), f"column {name}")


def fill_grid(values: Fixed, cells: Codes, shape: tuple[int, int], place: Callable[[int], str], what: str) -> Series:
    """Puts each value in its cell of `[days, blocks]`, counted row by row. `place` says where a value came from."""
    numbers, size = values.units, shape[0] * shape[1]
    if len(cells) == size and (cells[1:] > cells[:-1]).all():
        return Series.of(values.reshape(*shape))
    units, present = np.zeros(size, dtype=numbers.dtype), np.zeros(size, dtype=bool)
    units[cells], present[cells] = numbers, True
    if np.count_nonzero(present) < len(cells) and len(clashes := np.flatnonzero(units[cells] != numbers)):
        first = clashes[0]
        one, two = sorted((first, np.flatnonzero((cells == cells[first]) & (numbers != numbers[first]))[0]))
        raise InputError(
            f"{place(two)}, {what}: a second, different value for block {cells[first] % shape[1] + 1}; "
            f"the first is in {place(one)}."
        )
    return Series(Fixed(units, values.scale), present).reshape(*shape)


def first_clash(one: Days, other: Days) -> str | None:
    """Describes the first block to which two sets of days give different values, if there is one."""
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
