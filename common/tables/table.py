"""A table whose cells have been read and checked, column by column."""

import re
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from common.calc.blocks import TABLE_MINUTES
from common.calc.codes import Codes, narrowest
from common.calc.fixed import Fixed, Indices, Mask
from common.calc.series import Series
from common.calc.wording import counted
from common.errors import InputError
from common.tables import times, values
from common.tables.cells import Cells, distinct, text_of
from common.tables.numbers import at_one_scale, parse_plain
from common.tables.options import Options, question
from common.tables.spec import Column, TableSpec
from common.tables.temporary_store import StoredMapping, TemporaryStore
from common.tables.units import unit_named

MOST_PROBLEMS = 20
# What meters' programs print for a block in which the meter had no supply. It is a missing value.
_POWER_OFF = re.compile(
    r"[*]+(\.[*]+)?|-+\.-+|-{3,}|(power|pwr|supply)[ _-]?(off|fail(ure)?)|no (power|supply|data)", re.I
)


@dataclass(frozen=True)
class CategoricalColumn:
    """A column as its distinct values, and each row's index into them. None is a blank."""

    codes: Codes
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
    # For text that is read as a date later, such as a month.
    month_first: bool = False

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def refuse(self, column: str, cause: str) -> NoReturn:
        raise InputError(f"{self.place}, column {column}: {cause}.")


@dataclass(frozen=True)
class SheetContext:
    """What a sheet says about its table, apart from the cells."""

    options: Options = field(default_factory=dict)
    # The sheet's and the file's names, and the cells above the headings.
    names: Sequence[str] = ()
    titles: Sequence[str] = ()
    # The units that headings state, by column.
    units: Mapping[str, str] = field(default_factory=dict)
    # `start` or `end`, if the heading of the times says which they are.
    stamps: str = ""
    blocks_across: bool = False
    semicolons: bool = False
    # The heading that each column was found under.
    headings: Mapping[str, str] = field(default_factory=dict)
    # The cells of the remarks under the table, and each unused column of yes or no, as in "MF applied: Yes".
    remarks: Sequence[str] = ()

    @property
    def statements(self) -> list[str]:
        """All that the sheet says in words about its values."""
        return [*self.titles, *self.remarks]


class Table:
    def __init__(
        self,
        spec: TableSpec,
        place: str,
        row_numbers: NDArray[Any],
        cells: Mapping[str, Cells],
        setting: SheetContext | None = None,
    ) -> None:
        """Raises InputError, listing the first faults of every column."""
        self.spec, self.place, self.row_numbers, self.setting = spec, place, row_numbers, setting or SheetContext()
        self.options = self.setting.options
        self.given = frozenset(cells)
        # What was assumed or left out, for the user to check.
        self.notes: list[str] = []
        # How it was read, for the preview: the mapping used, what its times mark, and the importer's own phrases.
        self.mapping, self.times_mark, self.read_as = "", "", list[str]()
        self._coded: MutableMapping[str, CategoricalColumn] = {}
        self._numbers: MutableMapping[str, Series] = {}
        self._problems: list[str] = []
        self._minutes: Codes | None = None
        timed = ("date", "block") if spec.has_blocks else ()
        # Blocks come last: they are read against each row's length.
        for column in sorted(spec.columns, key=lambda column: column.kind == "block"):
            if column.name in timed and "date" in cells and not column.optional:
                continue
            if column.name not in cells:
                self._coded[column.name] = CategoricalColumn(np.zeros(len(self), dtype=np.int8), [None])
            elif column.kind == "number":
                self._numbers[column.name] = self._read_numbers(column, cells[column.name])
            else:
                self._coded[column.name] = self._read_coded(column, cells[column.name])
        if unread := [name for name in timed if name not in self._coded]:
            self._read_times(cells, unread)
        self._refuse_faults()
        if "dates" not in self.options:
            dated = [one.name for one in spec.columns if one.kind == "date" or one.name == "month"]
            self._note_order([cells[name] for name in dated if name in cells])

    def _note_order(self, columns: Sequence[Cells]) -> None:
        """Says how dates were read, if none of them shows that the day comes first."""
        both_ways = re.compile(r"\s*(\d\d?)/(\d\d?)/\d{2,4}")
        texts = [text for cells in columns if len(cells) for text in distinct(cells[:: 1 + len(cells) // 10_000])[1]]
        found = [one for text in texts if (one := both_ways.match(text)) and int(one[1]) != int(one[2])]
        if found and all(int(one[1]) <= 12 for one in found):
            text = found[0][0].strip()
            # A month that is no date at all is refused by its importer.
            with suppress(ValueError):
                self.notes.append(f"{self.place}: {text} was read day first, as {values.day(text):%d %b %Y} (--dates).")

    def described(self) -> str:
        """Says in a sentence how the table was read."""
        parts = [f"{counted(len(self), 'row')} of the {self.spec.name} table"]
        if self.spec.has_blocks and len(self):
            lengths = sorted({int(self.minutes().min()), int(self.minutes().max())})
            parts.append(f"in {' to '.join(map(str, lengths))}-minute blocks")
        parts += [f"with each time as the {self.times_mark} of its block"] if self.times_mark else []
        return f"{self.place}: read as {', '.join([*parts, *self.read_as])}."

    def _refuse_faults(self) -> None:
        if len(self._problems) == 1:
            raise InputError(self._problems[0])
        if self._problems:
            raise InputError(f"{self.place} cannot be read as the {self.spec.name} table:", self._problems)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def where(self, row: int) -> str:
        return f"{self.place}, row {self.row_numbers[row]}"

    def move_to(self, temporary_store: TemporaryStore) -> None:
        """Moves the columns to the temporary store, from which each is read back when it is needed."""
        self.minutes()
        self._coded, self._numbers = (
            StoredMapping(temporary_store, self._coded),
            StoredMapping(temporary_store, self._numbers),
        )

    def coded(self, name: str) -> CategoricalColumn:
        return self._coded[name]

    def numbers(self, name: str) -> Series:
        """A column that the file lacks is all missing."""
        is_absent = name not in self.given and any(column.name == name for column in self.spec.columns)
        return Series.missing(len(self)) if is_absent else self._numbers[name]

    def minutes(self) -> Codes:
        """Each row's block length."""
        if self._minutes is None:
            declared = self._declared_minutes()
            self._minutes = np.where(declared > 0, declared, TABLE_MINUTES)
        return self._minutes

    def _declared_minutes(self) -> Codes:
        """Zero where neither the row nor an option gives the length."""
        column, fallback = self._coded.get("minutes"), self.options.get("minutes", 0)
        if column is None:
            return np.full(len(self), int(fallback), dtype=np.int8)
        return np.array([int(value or fallback) for value in column.values], dtype=np.int8)[column.codes]

    def derive(self, name: str, column: Series | CategoricalColumn) -> None:
        """Adds or replaces a column that the importer has worked out from the others."""
        if isinstance(column, Series):
            self._numbers[name] = column
        else:
            self._coded[name] = column
        self.given |= {name}

    def records(self) -> Iterator[Record]:
        columns: dict[str, list[Any]] = {name: coded.tolist() for name, coded in self._coded.items()}
        for name, series in self._numbers.items():
            columns[name] = [None if text is None else Decimal(text) for text in series.texts()]
        for row in range(len(self)):
            yield Record(self.where(row), {name: column[row] for name, column in columns.items()}, self._month_first)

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

    def _distinct(
        self, column: Column, cells: Cells, read: Callable[[str], Any], rows: Indices | None = None
    ) -> CategoricalColumn:
        """`rows` are the cells' own, where they are not the whole column."""
        codes, texts = distinct(cells)
        found: list[Any] = [None] * len(texts)
        faults = 0
        for code, raw in enumerate(texts):
            text = values.clean(raw)
            if column.kind == "number" and self._is_meter_data and _POWER_OFF.fullmatch(text):
                text = ""
            try:
                if text if column.kind == "text" else text.lower() not in values.BLANKS:
                    found[code] = read(text)
                elif not (column.optional or column.blank):
                    raise ValueError("is blank" if not text else "is no value")
            except ValueError as error:
                at = np.flatnonzero(codes == code)
                self._fault(column, at if rows is None else rows[at], text, str(error))
                if (faults := faults + 1) >= MOST_PROBLEMS:
                    break
        return CategoricalColumn(codes, found)

    def _read_coded(self, column: Column, cells: Cells) -> CategoricalColumn:
        if column.kind != "block":
            return _merged(self._distinct(column, cells, self._reader(column)))
        lengths, blocks = self.minutes(), np.zeros(len(cells), dtype=np.int64)
        for length in np.flatnonzero(np.bincount(lengths)).tolist():
            rows = np.flatnonzero(lengths == length)
            part = self._distinct(column, cells[rows], self._reader(column, length), rows)
            blocks[rows] = np.array([block or 0 for block in part.values])[part.codes]
        return _coded(blocks, lambda block: block or None)

    def _read_times(self, cells: Mapping[str, Cells], unread: Sequence[str]) -> None:
        """The date and block together: the stamp that ends a day belongs to the day before its own."""
        day, block = self.spec.column("date"), self.spec.column("block")
        if len(unread) == 1 or day.blank or block.blank:
            self._coded.update({name: self._read_coded(self.spec.column(name), cells[name]) for name in unread})
            return
        if "block" in cells:
            dates = self._distinct(day, cells["date"], self._reader(day))
            slots = self._distinct(block, cells["block"], values.slot)
            self._refuse_faults()
        else:
            block = day
            stamps = self._distinct(day, cells["date"], lambda text: values.stamp(text, self._month_first))
            self._refuse_faults()
            if stamps.values and not any(minute for _, minute in stamps.values) and "minutes" not in self.options:
                raise InputError(f"{self.place}: no column block, and the dates have no times.")
            dates = CategoricalColumn(stamps.codes, [one for one, _ in stamps.values])
            slots = CategoricalColumn(stamps.codes, [values.Slot(minute=minute) for _, minute in stamps.values])
        clock = times.Clock(
            self.place,
            np.array([one.toordinal() for one in dates.values], dtype=np.int32)[dates.codes],
            slots.codes,
            slots.values,
            stamps=self.options.get("stamps") or self.setting.stamps,
            is_meter_data=self._is_meter_data,
            blocks_across=self.setting.blocks_across,
        )
        if "dates" not in self.options:
            times.check_day_first(self.place, dates.values, text_of(cells["date"][0]) if len(self) else "")
        placed = clock.place(self._declared_minutes())
        for faulty, cause in placed.faults:
            self._fault(block, faulty, text_of(cells[block.name][faulty[0]]), cause)
        self.notes += clock.notes
        self.times_mark = clock.read_as
        self._minutes = placed.minutes
        self._coded["date"], self._coded["block"] = _coded(placed.days, date.fromordinal), _coded(placed.blocks, int)
        if "minutes" in self._coded and (placed.minutes != TABLE_MINUTES).any():
            self._coded["minutes"] = _coded(placed.minutes, str)

    def _read_numbers(self, column: Column, cells: Cells) -> Series:
        units, places, plain = parse_plain(cells)
        if self._decimal_comma:
            plain &= places == 0
            units, places = units * plain, places * plain
        is_in_doubt = self.setting.semicolons and "decimal" not in self.options
        if is_in_doubt and places.max(initial=0) == 3 and not (places % 3).any():
            pointed = abs(units[places > 0])
            if pointed.min() >= 1000 and pointed.max() < 1_000_000:
                self.notes.append(
                    f"{self.place}, column {column.name}: a point was read as the decimal mark (--decimal)."
                )
        series = Series(at_one_scale(units, places), plain)
        if len(rest := np.flatnonzero(~plain)):
            other = self._distinct(column, cells[rest], self._reader(column), rest)
            series = series.replaced(rest, Series.of(other.values)[other.codes])
            if is_in_doubt and not series.values.scale:
                self._check_commas(column, cells, rest)
        for bound, test, words in ((column.least, Fixed.__lt__, "below"), (column.most, Fixed.__gt__, "above")):
            if bound is not None and len(rows := np.flatnonzero(series.present & test(series.values, bound))):
                self._fault(column, rows, text_of(cells[rows[0]]), f"is {words} {bound}")
        return series

    def _check_commas(self, column: Column, cells: Cells, rows: Indices) -> None:
        """Files are saved with semicolons where the comma is the decimal mark, so `1,234` there is in doubt."""
        codes, texts = distinct(cells[rows])
        for code, text in enumerate(texts):
            if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text.strip()):
                where = f"{self.where(rows[np.argmax(codes == code)])}, column {column.name}"
                raise question("decimal", f"{where}: the comma in {text!r} could mark thousands or decimals.")

    @property
    def _is_meter_data(self) -> bool:
        return any(column.name == "meter" for column in self.spec.columns)

    @property
    def _month_first(self) -> bool:
        return self.options.get("dates") == "month_first"

    @property
    def _decimal_comma(self) -> bool:
        # A workbook's numbers have no written form.
        return self.options.get("decimal") == "comma" and len(self.setting.names) < 2

    def _reader(self, column: Column, minutes: int = 0) -> Callable[[str], Any]:
        unit = self.setting.units.get(column.name) or column.unit

        def number(cell: str) -> Decimal:
            with_unit = re.fullmatch(r"(.*\d) ?([%a-zA-Z/]+)", cell[:80])
            if with_unit and (named := unit_named(with_unit[2])):
                if named != unit:
                    raise ValueError("is not in this column's unit")
                cell = with_unit[1]
            return values.number(cell, self._decimal_comma)

        def integer(cell: str) -> int:
            value = number(cell)
            if value != int(value):
                raise ValueError("is not a whole number")
            if (column.least is not None and value < column.least) or (column.most is not None and value > column.most):
                raise ValueError("is out of range")
            return int(value)

        readers: dict[str, Callable[[str], Any]] = {
            "text": lambda cell: values.text(cell, column.longest),
            "choice": lambda cell: values.choice(cell, column.choices),
            "number": number,
            "integer": integer,
            "date": lambda cell: values.day(cell, self._month_first),
            "flag": values.flag,
            "block": lambda cell: (values.last_block if column.time_is_end else values.block)(cell, minutes),
        }
        return readers[column.kind]


def _merged(column: CategoricalColumn) -> CategoricalColumn:
    """Two spellings of one value must share a code."""
    index: dict[Any, int] = {}
    codes = [index.setdefault(value, len(index)) for value in column.values]
    return (
        column
        if len(index) == len(codes)
        else CategoricalColumn(np.array(codes, column.codes.dtype)[column.codes], list(index))
    )


def _coded(numbers: Codes, value: Callable[[int], Any]) -> CategoricalColumn:
    """From integers that lie close together."""
    least, most = (int(numbers.min()), int(numbers.max())) if len(numbers) else (0, -1)
    offsets, used = (numbers - least).astype(narrowest(most - least)), np.zeros(most - least + 1, dtype=bool)
    used[offsets] = True
    codes = offsets if used.all() else (np.cumsum(used) - 1).astype(offsets.dtype)[offsets]
    return CategoricalColumn(codes, [value(least + one) for one in np.flatnonzero(used).tolist()])
