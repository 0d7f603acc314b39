"""The one table reader: finds which table a sheet is, and which of its rows are data."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.calc.fixed import Indices
from common.calc.wording import counted
from common.errors import InputError
from common.tables import values
from common.tables.cells import Cells, among, distinct, equal_to, text_of
from common.tables.headings import ColumnMap, Headings, find_headings
from common.tables.options import NO_OPTIONS, Options
from common.tables.sheets import HEADING_ROWS, Sheet, read_sheets
from common.tables.sources import File
from common.tables.spec import TableSpec
from common.tables.table import SheetContext, Table
from common.tables.units import unit_named

_FOOTER = re.compile(
    r"((grand |sub ?)?totals?|sum|average|avg|m(ax|in)(imum)?|end of|generated|printed|prepared|source|notes?)\b"
    r"|page \d|#|\*|```",
    re.IGNORECASE,
)
_ANSWER = re.compile(r"y(es)?|no?|true|false", re.I)
_STATUS = re.compile(r".*(status|quality|flags?|validity)", re.I)
_NOT_READ = re.compile(r"missing|invalid|bad|no ?data|not (read|available|valid)|comm\w* ?(fail\w*|error)", re.I)
_SUMMARY = re.compile(r"(non[ -]?|off[ -]?)?peak|rtc|day|night|morning|evening|total|average|avg|m(ax|in)(imum)?", re.I)


def identify(sheet: Sheet, specs: Sequence[TableSpec], options: Options = NO_OPTIONS) -> TableSpec | None:
    """Works out which table a sheet is, from the sheet's or file's name, or else from its columns."""
    for name in sheet.names:
        named = [
            find_headings(spec, sheet)
            for spec in specs
            if values.squash(name) in map(values.squash, (spec.name, *spec.synonyms))
        ]
        # A workbook's name does not make a table of its cover or notes.
        if named and (name == sheet.names[0] or any(one.count > 1 for one in named)):
            own = min(named, key=lambda one: (one.spec.foreign, -one.count))
            return _best(sheet, [one for one in named if not one.lacking and one.has_values], options) or own.spec
    fitting = [find_headings(spec, sheet) for spec in specs]
    words = " " + " ".join(re.findall(r"[a-z]+", " ".join(sheet.names).lower())) + " "
    hinted = [
        one
        for one in fitting
        if not one.lacking
        and (one.has_values or one.across)
        and any(f" {name.replace('_', ' ')} " in words for name in (one.spec.name, *one.spec.synonyms))
    ]
    return _best(sheet, hinted or [one for one in fitting if not one.lacking and one.has_values], options)


def _best(sheet: Sheet, fitting: Sequence[Headings], options: Options = NO_OPTIONS) -> TableSpec | None:
    def merit(one: Headings) -> tuple[bool, int, bool, bool]:
        return one.has_values, one.count, any(name in options for name in one.spec.options), not one.spec.foreign

    best = max(map(merit, fitting), default=None)
    chosen = [one.spec for one in fitting if merit(one) == best]
    if len(chosen) > 1:
        names = " or ".join(spec.name for spec in chosen)
        raise InputError(f"{sheet.place}: these columns could be {names}. Put the table's name in the file's name.")
    return chosen[0] if chosen else None


def fits(sheet: Sheet, spec: TableSpec, mapping: ColumnMap | None = None) -> bool:
    found = find_headings(spec, sheet, mapping)
    return not found.lacking and set(mapping.headings if mapping else ()) <= set(found.positions)


def has_headings(sheet: Sheet, spec: TableSpec, mapping: ColumnMap) -> bool:
    """Whether the sheet has every heading that the mapping names, though it may lack other columns of the table."""
    return set(mapping.headings) <= set(find_headings(spec, sheet, mapping).positions)


def is_empty(sheet: Sheet) -> bool:
    return sheet.is_empty()


def parse(sheet: Sheet, spec: TableSpec, options: Options = NO_OPTIONS, mapping: ColumnMap | None = None) -> Table:
    found = find_headings(spec, sheet, mapping)
    at_heading = f"{sheet.place}, row {found.row + 1}"
    if found.lacking or not found.positions:
        wanted = ", ".join(column.name for column in spec.columns if not column.optional)
        raise InputError(f"{at_heading}: no column {', '.join(found.lacking)}. The {spec.name} table needs {wanted}.")
    if twice := [name for name, places in found.positions.items() if len(places) > 1]:
        raise InputError(f"{at_heading}: column {twice[0]} is there twice.")
    for name in mapping.headings if mapping else ():
        column, unit = spec.column(name), found.units.get(name)
        if unit and column.unit and not column.units and unit != column.unit:
            raise InputError(f"{at_heading}: the column mapped to {name} is in another unit.")
    body = _Body(sheet, found)
    rows, cells = body.rows, {name: body.column(places[0]) for name, places in found.positions.items()}
    heading = sheet.row(found.row)
    used = {*found.across, *(places[0] for places in found.positions.values())}
    if spec.has_blocks and not found.across:
        for at in (at for at, cell in enumerate(heading) if at not in used and _STATUS.fullmatch(values.clean(cell))):
            cells = body.without_unread(cells, at)
    if spec.grouped_by_date and "block" in cells:
        rows, cells = _ungrouped(sheet, rows, cells)
    if found.across and spec.across:
        count = len(found.across)
        blocks = np.array([heading[at] for at in found.across], dtype=object)
        cells = {name: np.repeat(column[:], count) for name, column in cells.items()}
        cells["block"] = np.tile(blocks, len(rows))
        cells[spec.across.name] = _side_by_side([body.column(at)[:] for at in found.across])
        rows = np.repeat(rows, count)
    setting = SheetContext(
        options={**spec.assumes, **(mapping.options if mapping else {}), **options},
        names=sheet.names,
        titles=[text for row in sheet.head[: found.row] for cell in row if (text := values.clean(cell))],
        units=found.units,
        headings={name: values.clean(heading[places[0]]) for name, places in found.positions.items()},
        stamps=found.stamps,
        blocks_across=bool(found.across),
        semicolons=sheet.delimiter == ";",
        remarks=[*body.remarks, *(said for at in range(len(heading)) if at not in used for said in body.answers(at))],
    )
    table = Table(spec, sheet.place, rows, cells, setting)
    unused = [text[:40] for at, cell in enumerate(heading) if at not in used and (text := values.clean(cell))]
    unused += [f"{at + 1} (no heading)" for at in body.unheaded() if at not in used]
    if unused and not (spec.ends_at or mapping):
        table.notes.append(f"{sheet.place}: the {spec.name} table has no use for column {', '.join(unused[:10])}.")
    if not len(rows):
        table.notes.append(f"{sheet.place}: there are no rows under the headings.")
    table.notes += body.notes
    return table


def _ungrouped(sheet: Sheet, rows: NDArray[Any], cells: dict[str, Cells]) -> tuple[NDArray[Any], dict[str, Cells]]:
    """Leaves out the rows of averages, and gives each block the last date above it."""
    kept = [
        at
        for at, number in enumerate(rows.tolist())
        if not any(_SUMMARY.fullmatch(values.clean(cell)) for cell in sheet.row(number - 1))
    ]
    cells = {name: among(column, np.array(kept, dtype=np.intp)) for name, column in cells.items()}
    given: list[str] = [text_of(cell).strip() for cell in cells["date"][:].tolist()]
    dates: Iterator[str] = accumulate(given, lambda above, own: own or above)
    return rows[kept], cells | {"date": np.array(list(dates), dtype=object)}


def _side_by_side(columns: Sequence[NDArray[Any]]) -> Cells:
    if len({column.dtype.kind for column in columns}) > 1:
        columns = [np.array([text_of(cell) for cell in column.tolist()], dtype=object) for column in columns]
    return np.stack(columns, axis=1).ravel()


class _Body:
    """The data rows: without a row of units, empty rows, repeated headings, and totals and remarks at the end."""

    def __init__(self, sheet: Sheet, found: Headings) -> None:
        self.sheet, self.found, self.heading = sheet, found, sheet.row(found.row)
        self.notes: list[str] = []
        self.remarks: list[str] = []
        columns = [column for column in found.spec.columns if column.name in found.positions]
        needed = [column for column in columns if not (column.optional or column.blank)] or columns
        self._keys = [found.positions[column.name][0] for column in needed]
        self._dates = [found.positions[column.name][0] for column in needed if column.kind == "date"]
        self._columns: dict[int, Cells] = {}
        start = found.row + 1 + self._has_units(found.row + 1)
        self._span = slice(start, self._end(start))
        self._kept: slice | Indices = slice(None)
        # Numbered from 1, as a person counts them.
        self.rows = np.arange(self._span.start + 1, self._span.stop + 1, dtype=np.int32)
        if len(idle := self._idle()):
            self._kept = np.delete(np.arange(len(self.rows)), idle)
            self.rows = self.rows[self._kept]
        self._check_overflow()

    def column(self, position: int) -> Cells:
        if position not in self._columns:
            self._columns[position] = self.sheet.column(position, self._span)
        return among(self._columns[position], self._kept)

    def unheaded(self) -> list[int]:
        """The columns that have values under a blank heading."""
        blank = [at for at, cell in enumerate(self.heading) if not values.clean(cell)]
        return [at for at in blank if not equal_to(self.column(at), "").all()]

    def answers(self, position: int) -> list[str]:
        """If a column begins with yes or no, its heading with each answer that it gives."""
        if not len(self.rows) or not _ANSWER.fullmatch(values.clean(self.sheet.row(int(self.rows[0]) - 1)[position])):
            return []
        given = map(values.clean, distinct(self.column(position))[1])
        return [f"{values.clean(self.heading[position])}: {text}" for text in given if _ANSWER.fullmatch(text)]

    def without_unread(self, cells: dict[str, Cells], position: int) -> dict[str, Cells]:
        """Blanks the figures of the rows that a column of statuses marks as not read. Vendors write nil for them."""
        codes, texts = distinct(self.column(position)) if len(self.rows) else (np.zeros(0, dtype=int), [])
        unread = np.array([bool(_NOT_READ.fullmatch(values.clean(text))) for text in texts], dtype=bool)[codes]
        if not unread.any():
            return cells
        self.notes.append(
            f"{self.sheet.place}: column {values.clean(self.heading[position])} marks "
            f"{counted(int(unread.sum()), 'row')} as not read, from row {self.rows[unread][0]}. They stay missing."
        )
        figures = {name: np.array(cells[name][:]) for name in cells if self.found.spec.column(name).kind == "number"}
        for column in figures.values():
            column[unread] = ""
        return cells | figures

    def _has_units(self, index: int) -> bool:
        """Takes in a row of units under the headings."""
        row = [values.clean(cell) for cell in self.sheet.row(index)] if index < self.sheet.height else []
        if not any(row) or any(letter.isdigit() for cell in row for letter in cell):
            return False
        figures = {
            name: at[0] for name, at in self.found.positions.items() if self.found.spec.column(name).kind == "number"
        }
        if self.found.across and self.found.spec.across:
            figures[self.found.spec.across.name] = self.found.across[0]
        stated = {name: unit for name, at in figures.items() if (unit := unit_named(row[at]))}
        for name, unit in stated.items():
            column = self.found.spec.column(name)
            if self.found.units.setdefault(name, unit) != unit or unit not in (column.units or [column.unit or unit]):
                raise InputError(
                    f"{self.sheet.place}, row {index + 1}, column {name}: {row[figures[name]]!r} is not its unit."
                )
        return bool(stated) or all(cell.lower() in values.BLANKS or unit_named(cell) for cell in row)

    def _end(self, start: int) -> int:
        sheet, end = self.sheet, self.sheet.height
        if word := self.found.spec.ends_at:
            for at in range(start, end):
                if word in map(values.squash, sheet.row(at)):
                    return at
        remarks: list[int] = []
        while end > start and len(remarks) < HEADING_ROWS and sheet.height - end < 1000:
            row = [values.clean(cell) for cell in sheet.row(end - 1)]
            if filled := [cell for cell in row if cell]:
                is_prose = len(filled) == 1 and len(filled[0].split()) > 2
                is_labelled = bool(_FOOTER.match(filled[0]))
                lacks_keys = not all(row[at] for at in self._keys) or any(row[at] == filled[0] for at in self._dates)
                if not (lacks_keys and (is_labelled or is_prose)):
                    break
                remarks.insert(0, end)
                self.remarks[:0] = filled
            end -= 1
        if remarks:
            self.notes.append(f"{sheet.place}: row {', '.join(map(str, remarks))} was left out as a total or a remark.")
        return end

    def _idle(self) -> list[int]:
        """Empty rows and repeated headings, counted from the start of the span."""
        first = self.column(self._keys[0])
        suspect = equal_to(first, self.heading[self._keys[0]])
        # A line of spaces fills only the first column, so a table with one key needs another column looked at.
        for position in [*self._keys, len(self.heading) - 1][:2]:
            suspect |= equal_to(self.column(position), "")
        idle = []
        for index in np.flatnonzero(suspect).tolist():
            row = self.sheet.row(self._span.start + index)
            if row == self.heading or not values.clean("".join(row)):
                idle.append(index)
        return idle

    def _check_overflow(self) -> None:
        last = max(index for index, cell in enumerate(self.heading) if cell.strip())
        for position in range(last + 1, self.sheet.width):
            cells = among(self.sheet.column(position, self._span), self._kept)
            for index in np.flatnonzero(~equal_to(cells, "")).tolist():
                if text_of(cells[index]).strip():
                    raise InputError(
                        f"{self.sheet.place}, row {self.rows[index]}: more cells than headings. "
                        "Is there a comma in an unquoted value?"
                    )


def read_table(file: File, spec: TableSpec, options: Options = NO_OPTIONS) -> Table:
    """Reads a file as one known table, whatever the file is called."""
    sheets = [sheet for sheet in read_sheets(file, options.get("encoding", "")) if not is_empty(sheet)]
    if not sheets:
        raise InputError(f"{file.name}: the file is empty.")
    return parse(next((sheet for sheet in sheets if identify(sheet, [spec])), sheets[0]), spec, options)
