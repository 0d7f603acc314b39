"""Reads the cells of an Excel workbook as text, within limits that are checked before it is opened."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from python_calamine import CalamineWorkbook

from common.calc.blocks import clock
from common.errors import InputError
from common.tables.sources import MEGABYTE, File

MOST_WORKBOOK_BYTES = 512 * MEGABYTE
MOST_WORKBOOK_CELLS = 20_000_000
# A time of 24:00 is stored as one whole day, and comes back as the first day of Excel's calendar.
_DAY_ONE = date(1900, 1, 1)
_FILLED_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{1,3})(\d{1,12})["'][^<>]*(?<!/)>""")
_PERCENT_FORMAT = re.compile(rb'<(\w+:)?xf [^>]*numFmtId="(9|10)"|formatCode="[^"]*%')
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


@dataclass
class _Doubts:
    """What a workbook may hold that needs a second reading."""

    percentages: bool = False
    errors: bool = False
    uncalculated: set[bytes] = field(default_factory=set)


def is_workbook(file: File) -> bool:
    return file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(file: File) -> dict[str, list[list[str]]]:
    """Each sheet's rows, from row 1 and column A."""
    try:
        doubts = _inspect(file) if file.content.startswith(b"PK") else _Doubts()
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = {
            name: [[_text(cell) for cell in row] for row in workbook.get_sheet_by_name(name).to_python(False)]
            for name in workbook.sheet_names
        }
        for name, cell, text in _corrections(file, doubts):
            if cell.row <= len(sheets[name]) and cell.column <= len(row := sheets[name][cell.row - 1]):
                row[cell.column - 1] = text if cell.data_type != "f" else row[cell.column - 1] or text
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # The zip, XML and Rust readers each fail in their own way on a damaged file; a Rust panic is no Exception.
        raise InputError(f"{file.name}: the workbook is damaged or locked with a password ({error}).") from error
    return sheets


def _inspect(file: File) -> _Doubts:
    """Refuses a workbook that would not fit in memory."""
    # openpyxl is slow to load, and most imports are of text.
    from openpyxl.utils import column_index_from_string

    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{file.name}: this is not an .xlsx or .xls workbook. Save it as one, or as CSV.")
        if sum(entry.file_size for entry in archive.infolist()) > MOST_WORKBOOK_BYTES:
            limit = f"{MOST_WORKBOOK_BYTES // MEGABYTE} MB"
            raise InputError(f"{file.name}: the workbook is over the limit of {limit} unpacked. Save it as CSV.")
        area, doubts = 0, _Doubts()
        for name in archive.namelist():
            content = archive.read(name)
            doubts.errors |= b' t="e"' in content
            doubts.uncalculated.update(_UNCALCULATED.findall(content) if b"</f>" in content else ())
            doubts.percentages |= name == "xl/styles.xml" and bool(_PERCENT_FORMAT.search(content))
            # A sheet is held as a full rectangle, so one stray cell far away costs as much as millions of real ones.
            letters, rows = {b"A"}, 0
            for cell in _FILLED_CELL.finditer(content) if b"sheetData" in content else ():
                letters.add(cell[1])
                rows = max(rows, int(cell[2]))
            area += rows * max(column_index_from_string(column.decode()) for column in letters)
            if area > MOST_WORKBOOK_CELLS:
                raise InputError(
                    f"{file.name}: the workbook spans more than the limit of {MOST_WORKBOOK_CELLS:,} cells. "
                    "Clear any stray cell far from the table, or save it as CSV."
                )
    return doubts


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
