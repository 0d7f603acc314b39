"""Turns a text file or a workbook into sheets of text cells, however it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from python_calamine import CalamineError, CalamineWorkbook

from common.calc.blocks import clock
from common.errors import InputError
from common.tables.sources import File

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_SAMPLE_BYTES = 65_536
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Sheet:
    """`cells[row, column]` is text, and row 0 is the file's first line."""

    place: str
    names: tuple[str, ...]
    cells: NDArray[np.object_]


def as_utf8(file: File) -> bytes:
    """The file's text in UTF-8, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    content = file.content
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if encoding:
            content = content.decode(encoding).encode()
        elif not content.isascii():
            try:
                content.decode()
            except UnicodeDecodeError:
                content = content.decode("cp1252").encode()
    except UnicodeError as error:
        raise InputError(f"{file.name}: this is not text in a known encoding. Save it as CSV UTF-8.") from error
    if b"\0" in content:
        raise InputError(f"{file.name}: this is neither a text table nor an Excel workbook.")
    return content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")


def is_workbook(file: File) -> bool:
    return file.content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(file: File) -> list[Sheet]:
    return _workbook(file) if is_workbook(file) else [_delimited(file)]


def _delimiter(sample: str) -> str:
    """The separator that splits the most lines into the same number of cells."""
    if declared := re.match(r'"?sep=(.)"?\r?\n', sample):
        return declared[1]

    def score(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(sample.splitlines()[:200], delimiter=delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max("\t;|,", key=score)


def _delimited(file: File) -> Sheet:
    content = as_utf8(file)
    if max(content.count(b"\n"), content.count(b"\r")) > MOST_ROWS:
        raise InputError(f"{file.name}: over the limit of {MOST_ROWS:,} rows. Split it.")
    sample = content[:_SAMPLE_BYTES].decode(errors="ignore")
    try:
        delimiter = _delimiter(sample)
        width = max((len(row) for row in csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)), default=0)
        _check_width(file.name, width)
        try:
            cells = pd.read_csv(
                io.BytesIO(content),
                sep=delimiter,
                header=None,
                names=range(max(width, 1)),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=delimiter != "\t",
            ).to_numpy()
        except (pd.errors.ParserError, pd.errors.EmptyDataError):
            # Rows longer than the sample's: the slower reader keeps them, so the fault can be named.
            reader = csv.reader(io.StringIO(content.decode(), newline=""), delimiter=delimiter, strict=True)
            cells = _padded(file.name, list(reader))
    except csv.Error as error:
        raise InputError(f"{file.name}: a quotation mark is not closed, or a cell is too long ({error}).") from error
    return Sheet(file.name, (file.stem,), cells)


def _check_width(place: str, width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"{place}: over the limit of {MOST_COLUMNS:,} columns.")


def _padded(place: str, rows: list[list[str]]) -> NDArray[np.object_]:
    width = max(map(len, rows), default=0)
    _check_width(place, width)
    cells = np.full((len(rows), width), "", dtype=object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row
    return cells


def _workbook(file: File) -> list[Sheet]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(file.content))
        sheets = []
        for name in workbook.sheet_names:
            place = f"{file.name}, sheet {name}"
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            cells = _padded(place, [[_text(cell) for cell in row] for row in rows])
            sheets.append(Sheet(place, (name, file.stem), cells))
    except CalamineError as error:
        raise InputError(f"{file.name}: the workbook is damaged or locked with a password ({error}).") from error
    return sheets


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        # Excel keeps 15 digits; the rest is binary noise that the user never typed.
        return f"{Decimal(f'{cell:.15g}'):f}"
    if isinstance(cell, datetime):
        moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return clock(round(cell.total_seconds() / 60))
    return str(cell)
