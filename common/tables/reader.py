"""The one table reader: finds which table a sheet is, where its headings are, and which rows are data."""

import re
from collections.abc import Sequence

import numpy as np

from common.errors import InputError
from common.tables import values
from common.tables.sheets import Sheet, read_sheets
from common.tables.sources import File
from common.tables.spec import TableSpec
from common.tables.table import Table

HEADING_ROWS = 30
_FOOTER = re.compile(
    r"(grand |sub ?)?total\b|average\b|end of|generated|printed|prepared|source\b|notes?\b|page \d|#", re.I
)


def _positions(spec: TableSpec, row: Sequence[str]) -> dict[str, list[int]]:
    """Where each column's best heading stands in a row."""
    headings = [values.squash(cell) for cell in row]
    found = {}
    for column in spec.columns:
        if best := next((heading for heading in column.headings if heading in headings), None):
            found[column.name] = [index for index, heading in enumerate(headings) if heading == best]
    return found


def _heading_row(spec: TableSpec, sheet: Sheet) -> tuple[int, dict[str, list[int]]]:
    rows = [(index, _positions(spec, row)) for index, row in enumerate(sheet.cells[:HEADING_ROWS])]
    return max(rows, key=lambda row: len(row[1]), default=(0, {}))


def _lacking(spec: TableSpec, found: dict[str, list[int]]) -> list[str]:
    return [column.name for column in spec.columns if not column.optional and column.name not in found]


def identify(sheet: Sheet, specs: Sequence[TableSpec]) -> TableSpec | None:
    """By the sheet's or file's name, else by its columns."""
    for name in sheet.names:
        for spec in specs:
            if values.squash(name) in map(values.squash, (spec.name, *spec.synonyms)):
                return spec
    fitting = [(spec, found) for spec in specs if not _lacking(spec, found := _heading_row(spec, sheet)[1])]
    words = " " + " ".join(re.findall(r"[a-z]+", " ".join(sheet.names).lower())) + " "

    def merit(spec: TableSpec, found: dict[str, list[int]]) -> tuple[bool, int]:
        return any(f" {name.replace('_', ' ')} " in words for name in (spec.name, *spec.synonyms)), len(found)

    best = max((merit(*fit) for fit in fitting), default=None)
    chosen = [spec for spec, found in fitting if merit(spec, found) == best]
    if len(chosen) > 1:
        names = " or ".join(spec.name for spec in chosen)
        raise InputError(f"{sheet.place}: these columns could be {names}. Put the table's name in the file's name.")
    return chosen[0] if chosen else None


def is_empty(sheet: Sheet) -> bool:
    return not any(str(cell).strip() for cell in sheet.cells.flat)


def parse(sheet: Sheet, spec: TableSpec) -> Table:
    top, found = _heading_row(spec, sheet)
    if lacking := _lacking(spec, found):
        wanted = ", ".join(column.name for column in spec.columns if not column.optional)
        raise InputError(
            f"{sheet.place}, row {top + 1}: no column {', '.join(lacking)}. The {spec.name} table needs {wanted}."
        )
    if twice := [name for name, places in found.items() if len(places) > 1]:
        raise InputError(f"{sheet.place}, row {top + 1}: column {twice[0]} is there twice.")
    heading, body = sheet.cells[top], sheet.cells[top + 1 :]
    keep = _data_rows(spec, found, heading, body)
    rows = np.flatnonzero(keep)
    last = max(index for index, cell in enumerate(heading) if cell.strip())
    for row in np.flatnonzero(keep & (body[:, last + 1 :] != "").any(axis=1)):
        if any(cell.strip() for cell in body[row, last + 1 :]):
            raise InputError(
                f"{sheet.place}, row {top + row + 2}: more cells than headings. Is there a comma in an unquoted value?"
            )
    pick = slice(None) if len(rows) == len(body) else rows
    return Table(spec, sheet.place, rows + top + 2, {name: body[pick, at[0]] for name, at in found.items()})


def _data_rows(spec: TableSpec, found: dict[str, list[int]], heading: np.ndarray, body: np.ndarray) -> np.ndarray:
    """Leaves out empty rows, repeated headings, and totals and remarks under the data."""
    needed = [found[column.name][0] for column in spec.columns if not (column.optional or column.blank)]
    keep = np.ones(len(body), dtype=bool)
    suspect = body[:, needed[0]] == heading[needed[0]]
    for position in needed[:2]:
        suspect |= body[:, position] == ""
    suspect[-HEADING_ROWS:] = True
    end = len(body)
    for row in np.flatnonzero(suspect)[::-1].tolist():
        filled = [cell for cell in map(values.clean, body[row]) if cell]
        lacks_keys = not all(body[row, position].strip() for position in needed)
        is_remark = (
            bool(filled)
            and row == end - 1
            and lacks_keys
            and (bool(_FOOTER.match(filled[0])) or (len(filled) == 1 and len(filled[0].split()) > 2))
        )
        if not filled or is_remark or (body[row] == heading).all():
            keep[row] = False
            end -= row == end - 1
    return keep


def read_table(file: File, spec: TableSpec) -> Table:
    """For a form that expects one known table, whatever the file is called."""
    sheets = [sheet for sheet in read_sheets(file) if not is_empty(sheet)]
    if not sheets:
        raise InputError(f"{file.name}: the file is empty.")
    return parse(next((sheet for sheet in sheets if identify(sheet, [spec])), sheets[0]), spec)
