"""A table whose cells have been read and checked, column by column."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.calc.blocks import TABLE_MINUTES
from common.calc.fixed import Fixed, Indices, Mask
from common.calc.series import Series
from common.errors import InputError
from common.tables import values
from common.tables.numbers import parse_plain
from common.tables.spec import Column, TableSpec

MOST_PROBLEMS = 20
Cells = NDArray[np.object_]


@dataclass(frozen=True)
class Coded:
    """A column as its distinct values, and each row's index into them. None is a blank."""

    codes: Indices
    values: list[Any]

    def rows_where(self, test: Callable[[Any], bool]) -> Mask:
        return np.array([test(value) for value in self.values], dtype=bool)[self.codes]

    def tolist(self) -> list[Any]:
        return [self.values[code] for code in self.codes.tolist()]


@dataclass(frozen=True)
class Record:
    """One row of a small table."""

    place: str
    values: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def refuse(self, column: str, cause: str) -> NoReturn:
        raise InputError(f"{self.place}, column {column}: {cause}.")


class Table:
    def __init__(self, spec: TableSpec, place: str, row_numbers: Indices, cells: Mapping[str, Cells]) -> None:
        """Raises InputError, listing the first faults of every column."""
        self.spec, self.place, self.row_numbers = spec, place, row_numbers
        self.given = frozenset(cells)
        self._coded: dict[str, Coded] = {}
        self._numbers: dict[str, Series] = {}
        self._problems: list[str] = []
        # Blocks come last: they are read against each row's length.
        for column in sorted(spec.columns, key=lambda column: column.kind == "block"):
            if column.name not in cells:
                self._numbers[column.name] = Series.missing(len(self))
                self._coded[column.name] = Coded(np.zeros(len(self), dtype=np.int64), [None])
            elif column.kind == "number":
                self._numbers[column.name] = self._read_numbers(column, cells[column.name])
            else:
                self._coded[column.name] = self._read_coded(column, cells[column.name])
        if len(self._problems) == 1:
            raise InputError(self._problems[0])
        if self._problems:
            raise InputError(f"{place} cannot be read as the {spec.name} table:", self._problems)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def where(self, row: int) -> str:
        return f"{self.place}, row {self.row_numbers[row]}"

    def coded(self, name: str) -> Coded:
        return self._coded[name]

    def numbers(self, name: str) -> Series:
        return self._numbers[name]

    def minutes(self) -> Indices:
        """Each row's block length."""
        column = self._coded.get("minutes")
        if column is None:
            return np.full(len(self), TABLE_MINUTES)
        return np.array([int(value or TABLE_MINUTES) for value in column.values], dtype=np.int64)[column.codes]

    def records(self) -> Iterator[Record]:
        columns: dict[str, list[Any]] = {name: coded.tolist() for name, coded in self._coded.items()}
        for name, series in self._numbers.items():
            if name in self.given:
                columns[name] = [None if text is None else Decimal(text) for text in series.texts()]
        for row in range(len(self)):
            yield Record(self.where(row), {name: column[row] for name, column in columns.items()})

    def check(self, name: str, cause: Callable[[Any], str | None]) -> None:
        """Refuses the table if `cause` finds fault with any distinct value of a column."""
        coded = self._coded[name]
        faults = [
            (code, fault) for code, value in enumerate(coded.values) if value is not None and (fault := cause(value))
        ]
        problems = [
            f"{self.where(int(np.argmax(coded.codes == code)))}, column {name}: {fault}."
            for code, fault in faults[:MOST_PROBLEMS]
        ]
        if len(problems) == 1:
            raise InputError(problems[0])
        if problems:
            raise InputError(f"{self.place}: {len(faults)} values in column {name} cannot be taken:", problems)

    def require_any(self, names: Sequence[str]) -> None:
        if not self.given & set(names):
            raise InputError(f"{self.place}: the {self.spec.name} table needs one of the columns {', '.join(names)}.")

    def _fault(self, column: Column, rows: Indices, text: str, cause: str) -> None:
        shown = f"{text[:60]!r} " if text else "the cell "
        others = f" (and in {len(rows) - 1:,} more rows)" if len(rows) > 1 else ""
        self._problems.append(f"{self.where(rows[0])}, column {column.name}: {shown}{cause}{others}.")

    def _distinct(self, column: Column, cells: Cells, rows: Indices, read: Callable[[str], Any]) -> Coded:
        codes, texts = pd.factorize(cells)
        found: list[Any] = [None] * len(texts)
        faults = 0
        for code, raw in enumerate(texts):
            text = values.clean(raw)
            try:
                if text if column.kind == "text" else text.lower() not in values.BLANKS:
                    found[code] = read(text)
                elif not (column.optional or column.blank):
                    raise ValueError("is blank" if not text else "is no value")
            except ValueError as error:
                self._fault(column, rows[codes == code], text, str(error))
                if (faults := faults + 1) >= MOST_PROBLEMS:
                    break
        return Coded(codes, found)

    def _read_coded(self, column: Column, cells: Cells) -> Coded:
        lengths = self.minutes() if column.kind == "block" else np.zeros(len(cells), dtype=np.int64)
        codes = np.zeros(len(cells), dtype=np.int64)
        index: dict[Any, int] = {}
        for length in np.flatnonzero(np.bincount(lengths)).tolist():
            rows = np.flatnonzero(lengths == length)
            part = self._distinct(
                column, cells if len(rows) == len(cells) else cells[rows], rows, _reader(column, length)
            )
            # Two spellings of one value must share a code.
            codes[rows] = np.array([index.setdefault(value, len(index)) for value in part.values])[part.codes]
        return Coded(codes, list(index))

    def _read_numbers(self, column: Column, cells: Cells) -> Series:
        units, places, plain = parse_plain(cells)
        scale = int(places[plain].max(initial=0))
        powers = Fixed(10 ** np.where(plain, scale - places, 0), scale)
        series = Series(Fixed(np.where(plain, units, 0)) * powers, plain)
        if len(rest := np.flatnonzero(~plain)):
            other = self._distinct(column, cells[rest], rest, _reader(column, 0))
            series = series.replaced(rest, Series.of(other.values)[other.codes])
        for bound, test, words in ((column.least, Fixed.__lt__, "below"), (column.most, Fixed.__gt__, "above")):
            if bound is not None and len(rows := np.flatnonzero(series.present & test(series.values, bound))):
                self._fault(column, rows, cells[rows[0]], f"is {words} {bound}")
        return series


def _reader(column: Column, minutes: int) -> Callable[[str], Any]:
    def text(cell: str) -> str:
        if len(cell) > column.longest:
            raise ValueError(f"is longer than {column.longest} characters")
        if any(ord(letter) < 32 for letter in cell):
            raise ValueError("holds a control character")
        return cell

    def choice(cell: str) -> str:
        for option in column.choices:
            if values.squash(option) == values.squash(cell.removesuffix(".0")):
                return option
        raise ValueError(f"is not one of {', '.join(column.choices)}")

    def number(cell: str) -> Decimal:
        is_percent = "percent" in column.name or column.name.endswith("_pct")
        return values.number(cell.removesuffix("%").rstrip() if is_percent else cell)

    def integer(cell: str) -> int:
        value = values.number(cell)
        if value != int(value):
            raise ValueError("is not a whole number")
        if (column.least is not None and value < column.least) or (column.most is not None and value > column.most):
            raise ValueError("is out of range")
        return int(value)

    readers: dict[str, Callable[[str], Any]] = {
        "text": text,
        "choice": choice,
        "number": number,
        "integer": integer,
        "date": values.day,
        "flag": values.flag,
        "block": lambda cell: values.block(cell, minutes),
    }
    return readers[column.kind]
