"""Turns a text file or a workbook into sheets of text cells, however it was saved."""

import csv
import io
import re
from collections import Counter
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from common.calc.batches import in_chunks
from common.calc.fixed import Indices
from common.errors import InputError
from common.tables.cells import Cells, LazyCells, Utf8Text
from common.tables.encodings import as_utf8 as as_utf8
from common.tables.encodings import with_plain_line_ends
from common.tables.sources import File
from common.tables.workbooks import is_workbook as is_workbook
from common.tables.workbooks import read_workbook

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_CELLS = 120_000_000
# Headings are looked for in this many rows, and a footer in as many at the end.
HEADING_ROWS = 30
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# The code by which IS 15959 names a meter's quantity, as `1.0.1.29.0.255` or `1-0:1.29.0*255`.
OBIS_CODE = re.compile(r"(?<![\d.])[01][.-]0[.:]\d{1,3}\.\d{1,3}\.\d{1,3}[.*]255(?!\d)")
_WORD = re.compile(rf"[^\W\d]{{2}}|[^\x00-\x7f]|{OBIS_CODE.pattern}")
_FIRST_FEW = 8
_SAMPLE_BYTES = 65_536
_CHUNK_BYTES = 1 << 20


class Sheet:
    """`cells[row, column]` is text, and row 0 is the file's first line. `names` are the sheet's and the file's."""

    def __init__(self, place: str, names: tuple[str, ...], cells: NDArray[np.object_], delimiter: str = "") -> None:
        self.place, self.names, self.delimiter = place, names, delimiter
        self._cells = cells
        self.height, self.width = cells.shape

    @property
    def cells(self) -> NDArray[np.object_]:
        return self._cells

    @cached_property
    def head(self) -> list[list[str]]:
        return [self.row(index) for index in range(min(self.height, HEADING_ROWS))]

    @cached_property
    def worded_rows(self) -> list[int]:
        """The rows of `head` that could be headings: a word is enough in the first few, and two below."""
        return [
            index
            for index, row in enumerate(self.head)
            if sum(bool(_WORD.search(cell)) for cell in row) > (index >= _FIRST_FEW)
        ]

    def row(self, index: int) -> list[str]:
        return list(self._cells[index])

    def column(self, index: int, rows: slice) -> Cells:
        return self._cells[rows, index]

    def is_empty(self) -> bool:
        return not any(str(cell).strip() for cell in self._cells.flat)


class _PlainSheet(Sheet):
    """Text with no quotation marks, whose columns are cut out without making a string for each cell."""

    def __init__(self, file: File, content: bytes, delimiter: str) -> None:
        self.place, self.names, self.delimiter = file.name, (file.stem,), delimiter
        self._text = text = Utf8Text(content if content.endswith(b"\n") else content + b"\n")

        def stops_in(part: slice) -> tuple[Indices, Indices]:
            """The positions of the part's stops, and which of them end a line."""
            letters = text.bytes[part]
            at = np.flatnonzero((letters == ord(delimiter)) | (letters == ord("\n")))
            return at, np.flatnonzero(letters.take(at) == ord("\n"))

        # Cell n lies between stops n and n + 1, and each line starts at one of `_firsts`.
        # Room is taken for the most that there could be, and only what is filled costs any memory.
        size, count, self.height = len(text.bytes), 0, 0
        stops, firsts = (np.empty(1 + min(size, most), np.int32) for most in (MOST_CELLS, MOST_ROWS))
        stops[0], firsts[0] = -1, 0
        for number, (at, ends) in enumerate(in_chunks(stops_in, size, _CHUNK_BYTES)):
            _check_size(file.name, self.height + len(ends), 1, count + len(at))
            np.add(at, number * _CHUNK_BYTES, out=stops[count + 1 :][: len(at)], casting="unsafe")
            firsts[self.height + 1 :][: len(ends)] = ends + (count + 1)
            count, self.height = count + len(at), self.height + len(ends)
        self._stops, self._firsts, self._has_spaces = stops[: count + 1], firsts[: self.height + 1], b" " in content
        self.width = int(np.diff(self._firsts).max())
        _check_size(file.name, self.height, self.width)

    @cached_property
    def cells(self) -> NDArray[np.object_]:
        return _padded(self.place, [self.row(index) for index in range(self.height)])

    def row(self, index: int) -> list[str]:
        start, end = self._stops[self._firsts[index : index + 2]]
        cells = [cell.lstrip(" ") for cell in self._text.content[start + 1 : end].decode().split(self.delimiter)]
        return cells + [""] * (self.width - len(cells))

    def column(self, index: int, rows: slice) -> Cells:
        if index < self.width and len(self._stops) - 1 == self.height * self.width:
            # Every line has all its cells, so a column's stops are evenly spaced.
            before, after = (stops[index :: self.width][rows] for stops in (self._stops[:-1], self._stops[1:]))
        else:
            firsts, nexts = self._firsts[:-1][rows], self._firsts[1:][rows]
            after = self._stops[np.minimum(firsts + (index + 1), nexts)]
            before = np.minimum(self._stops[np.minimum(firsts + index, nexts)], after - 1)
        return LazyCells(self._text, before, after, self._has_spaces)

    def is_empty(self) -> bool:
        return not re.search(rb"[^\s,;|]", self._text.content)


def read_sheets(file: File, encoding: str = "") -> list[Sheet]:
    if not is_workbook(file):
        return [_delimited(file, encoding)]
    return [
        Sheet(place := f"{file.name}, sheet {name}", (name, file.stem), _padded(place, rows))
        for name, rows in read_workbook(file).items()
    ]


def _delimiter(sample: str) -> str:
    """The separator that splits the most lines into the same number of cells."""
    if declared := re.match(r'"?sep=([,;|\t])"?\n', sample):
        return declared[1]

    def score(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(sample.split("\n")[:200], delimiter=delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    return max("\t;|,", key=score)


def _delimited(file: File, encoding: str) -> Sheet:
    content = with_plain_line_ends(as_utf8(file, encoding))
    sample = content[:_SAMPLE_BYTES].decode(errors="ignore")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", sample, re.IGNORECASE):
        raise InputError(f"{file.name}: this is a web page or XML. Open it in Excel, and save it as .xlsx or CSV.")
    try:
        delimiter = _delimiter(sample)
        if b'"' not in content:
            return _PlainSheet(file, content, delimiter)
        if len(content) > _SAMPLE_BYTES and _quotes_are_needless(content, delimiter):
            return _PlainSheet(file, content.translate(None, b'"'), delimiter)
        rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        width = max(map(len, rows), default=1)
        _check_size(file.name, content.count(b"\n"), width)
        return Sheet(file.name, (file.stem,), _quoted(file, content, delimiter, width), delimiter)
    except csv.Error as error:
        raise InputError(f"{file.name}: a quotation mark is not closed, or a cell is too long ({error}).") from error


def _quotes_are_needless(content: bytes, delimiter: str) -> bool:
    """Whether each pair is around a whole cell that would read the same without it, as database exports have them."""
    start = 0
    while start < len(content):
        end = content.find(b"\n", start + _CHUNK_BYTES) + 1 or len(content)
        letters = np.frombuffer(b"\n%b\n" % content[start:end], dtype=np.uint8)
        is_stop, quotes = (letters == ord(delimiter)) | (letters == ord("\n")), np.flatnonzero(letters == ord('"'))
        opens, closes = quotes[::2], quotes[1::2]
        if len(opens) != len(closes) or not (is_stop[opens - 1].all() and is_stop[closes + 1].all()):
            return False
        if len(quotes) and np.logical_or.reduceat(is_stop, quotes)[::2].any():
            return False
        start = end
    return True


def _quoted(file: File, content: bytes, delimiter: str, width: int) -> NDArray[np.object_]:
    if len(content) > _SAMPLE_BYTES:
        # Loaded only here, since it takes as long as reading a million plain rows.
        import pandas as pd

        try:
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=delimiter,
                header=None,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            if isinstance(frame.index, pd.RangeIndex):
                return frame.to_numpy()
        except pd.errors.ParserError:
            # Rows longer than the sample's: the slower reader keeps them, so the fault can be named.
            pass
    rows = csv.reader(io.StringIO(content.decode()), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return _padded(file.name, list(rows))
    except csv.Error as error:
        raise InputError(f"{file.name}, line {rows.line_num}: a quotation mark is out of place ({error}).") from error


def _check_size(place: str, height: int, width: int, cells: int = 0) -> None:
    for size, most, what in (
        (height, MOST_ROWS, "rows"),
        (width, MOST_COLUMNS, "columns"),
        (max(cells, height * width), MOST_CELLS, "cells"),
    ):
        if size > most:
            raise InputError(f"{place}: over the limit of {most:,} {what}. Split it.")


def _padded(place: str, rows: list[list[str]]) -> NDArray[np.object_]:
    width = max(map(len, rows), default=0)
    _check_size(place, len(rows), width)
    cells = np.full((len(rows), width), "", dtype=object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row
    return cells
