"""Reads the cells of an Excel workbook as text, within limits that are checked before it is opened.

The reading is done in a child process, because the native reader aborts its whole process when memory runs out.
"""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from python_calamine import CalamineWorkbook

from common import child_process
from common.calc.blocks import clock
from common.errors import InputError
from common.tables.sources import MEGABYTE, File

MOST_WORKBOOK_BYTES = 512 * MEGABYTE
MOST_WORKBOOK_CELLS = 20_000_000
# A time of 24:00 is stored as one whole day, and comes back as the first day of Excel's calendar.
_DAY_ONE = date(1900, 1, 1)
_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,3})(\d{1,12})["'][^<>]*(?<!/)>""")
_UNREFERENCED_CELL = re.compile(rb"[<:]c(?=[\s/>])(?![^<>]*\sr\s*=)")
_ROW_OR_CELL = re.compile(rb"<(?:[\w.-]+:)?(row|c)(?=[\s/>])([^<>]*)>")
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,9})(\d{1,12})["']""")
_PERCENT_FORMAT = re.compile(rb'<(\w+:)?xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
# Starting a child takes longer than reading a small workbook, so one is kept for the next.
_idle_readers: list[child_process.ChildProcess] = []
os.register_at_fork(after_in_child=_idle_readers.clear)


@dataclass
class _Doubts:
    """What a workbook may hold that needs a second reading."""

    percentages: bool = False
    errors: bool = False
    uncalculated: set[bytes] = field(default_factory=set)


def is_workbook(file: File) -> bool:
    return file.start(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(file: File) -> dict[str, list[list[str]]]:
    """Each sheet's rows, from row 1 and column A."""
    arguments = (File(file.name, file.content), MOST_WORKBOOK_BYTES, MOST_WORKBOOK_CELLS)
    if child_process.is_child():
        return _read(*arguments)
    reader = _reader()
    try:
        sheets: dict[str, list[list[str]]] = reader.call(f"{__name__}:_read", *arguments)
    except child_process.Crashed as crash:
        raise InputError(f"{file.name}: reading the workbook {crash.message} Save it as CSV.") from crash
    finally:
        # A reader that has had a large workbook would hold on to its memory.
        if reader.is_alive and len(file.content) < MEGABYTE and not _idle_readers:
            _idle_readers.append(reader)
        else:
            reader.close()
    return sheets


def _reader() -> child_process.ChildProcess:
    with suppress(IndexError):
        if (reader := _idle_readers.pop()).is_alive:
            return reader
        reader.close()
    return child_process.ChildProcess()


def _too_large(file: File, most_bytes: int) -> InputError:
    return InputError(
        f"{file.name}: the workbook is over the limit of {most_bytes // MEGABYTE} MB unpacked. Save it as CSV."
    )


def _too_wide(file: File, most_cells: int) -> InputError:
    return InputError(
        f"{file.name}: the workbook spans more than the limit of {most_cells:,} cells. "
        "Clear any stray cell far from the table, or save it as CSV."
    )


def _read(file: File, most_bytes: int, most_cells: int) -> dict[str, list[list[str]]]:
    try:
        doubts = _inspect(file, most_bytes, most_cells) if file.content.startswith(b"PK") else _Doubts()
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {
            name: [[_text(cell) for cell in row] for row in workbook.get_sheet_by_name(name).to_python(False)]
            for name in workbook.sheet_names
        }
        for name, cell, text in _corrections(file, doubts):
            if cell.row <= len(sheets[name]) and cell.column <= len(row := sheets[name][cell.row - 1]):
                row[cell.column - 1] = text if cell.data_type != "f" else row[cell.column - 1] or text
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # The zip, XML and Rust readers each fail in their own way on a damaged file; a Rust panic is no Exception.
        raise InputError(f"{file.name}: the workbook is damaged or locked with a password ({error}).") from error
    # An .xls cannot be measured beforehand, and many cells can share one long text that is stored only once.
    rows = [row for sheet in sheets.values() for row in sheet]
    if sum(map(len, rows)) > most_cells:
        raise _too_wide(file, most_cells)
    if sum(sum(map(len, row)) for row in rows) > most_bytes:
        raise _too_large(file, most_bytes)
    return sheets


def _inspect(file: File, most_bytes: int, most_cells: int) -> _Doubts:
    """Refuses a workbook that would not fit in memory."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{file.name}: this is not an .xlsx or .xls workbook. Save it as one, or as CSV.")
        if sum(entry.file_size for entry in archive.infolist()) > most_bytes:
            raise _too_large(file, most_bytes)
        area, doubts = 0, _Doubts()
        for name in archive.namelist():
            content = archive.read(name)
            doubts.errors |= b' t="e"' in content
            doubts.uncalculated.update(_UNCALCULATED.findall(content) if b"</f>" in content else ())
            doubts.percentages |= name == "xl/styles.xml" and bool(_PERCENT_FORMAT.search(content))
            # A sheet is held as a full rectangle, so one stray cell far away costs as much as millions of real ones.
            if b"sheetData" in content:
                area += _counted_area(content) if _UNREFERENCED_CELL.search(content) else _referenced_area(content)
            if area > most_cells:
                raise _too_wide(file, most_cells)
    return doubts


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _referenced_area(sheet: bytes) -> int:
    """Measures a sheet from A1 to its farthest value, where every cell says where it is. Most programs write these."""
    letters, height = {b"A"}, 0
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    return height * max(map(_column_number, letters))


def _counted_area(sheet: bytes) -> int:
    """Measures any sheet, more slowly. A row or a cell with no reference comes next after the one before it."""
    row = column = height = width = 0
    for tag in _ROW_OR_CELL.finditer(sheet):
        reference = _REFERENCE.search(tag[2])
        if tag[1] == b"row":
            row, column = int(reference[2]) if reference else row + 1, 0
            continue
        column = _column_number(reference[1]) if reference else column + 1
        if not tag[2].endswith(b"/"):
            height, width = max(height, int(reference[2]) if reference else row), max(width, column)
    return height * width


def _cells(file: File, *, values: bool) -> Iterator[tuple[str, Any]]:
    from openpyxl import load_workbook

    for sheet in load_workbook(io.BytesIO(file.content), read_only=True, data_only=values).worksheets:
        sheet.reset_dimensions()
        yield from ((sheet.title, cell) for row in sheet.iter_rows() for cell in row if cell.value is not None)


def _corrections(file: File, doubts: _Doubts) -> Iterator[tuple[str, Any, str]]:
    """The cells that the fast reader gets wrong, from the slow one: each with its sheet and its true text."""
    for name, cell in _cells(file, values=True) if doubts.percentages or doubts.errors else ():
        if cell.data_type == "e":
            yield name, cell, cell.value
        # Excel stores 40% as 0.4, and only the cell's format tells it from 0.4%.
        elif isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            yield name, cell, f"{Decimal(_text(float(cell.value))).scaleb(2):f}%"
    for name, cell in _cells(file, values=False) if doubts.uncalculated else ():
        if cell.data_type == "f" and cell.coordinate.encode() in doubts.uncalculated:
            yield name, cell, "(formula not calculated; open and save the workbook)"


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        # Excel keeps 15 digits; the rest is binary noise that the user never typed.
        return f"{Decimal(f'{cell:.15g}'):f}"
    if isinstance(cell, datetime):
        moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        if moment.date() <= _DAY_ONE:
            return "24:00"
        return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")
    if isinstance(cell, time):
        seconds = round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
        return f"{clock(seconds // 60)}:{seconds % 60:02d}"
    if isinstance(cell, date):
        return "24:00" if cell <= _DAY_ONE else cell.isoformat()
    if isinstance(cell, timedelta):
        return clock(round(cell.total_seconds() / 60))
    return str(cell)
