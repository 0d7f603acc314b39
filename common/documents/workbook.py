"""A document as an Excel workbook, a sheet to a section."""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache, partial
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils.datetime import to_excel

from common.calc.blocks import INDIA
from common.calc.document import Cell, Document, Formula, Grid, Heading, Section, column_letters, first_data_row, shown

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_LONGEST_TEXT = 32_767
_ROWS_MEASURED = 60
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_ROWS = re.compile(rb"<sheetData ?/>|<sheetData></sheetData>")
_letters = cache(column_letters)
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"font": Font(bold=True, size=14, color="17365D")},
    "strong": {"font": Font(bold=True)},
    "heading": {
        "font": Font(bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", fgColor="17365D"),
        "alignment": Alignment(wrap_text=True, vertical="center", horizontal="center"),
    },
}


@cache
def _indian_format(digits: int, places: int | None) -> str:
    """Excel groups by thousands, so lakh and crore commas are literal, and depend on the figure's length."""
    if places is None:
        return "General"
    pattern = "##0"
    for _ in range(3, digits, 2):
        pattern = "##\\," + pattern
    return pattern + ("." + "0" * places if places else "")


def sheet_title(title: str) -> str:
    """The name that a section's sheet gets, for formulas that refer to it."""
    return re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[:31].strip() or "Sheet"


def first_row(document: Document, section: Section) -> int:
    """The sheet row of the first data row of a section's first grid, for formulas."""
    facts = len(document.facts) + 1 if section is document.sections[0] and document.facts else 0
    return first_data_row(section.notes) + facts + bool(section.grids[0].title)


class _Styles(dict[tuple[str, str], int]):
    """The workbook's number for each look and number format."""

    def __init__(self, sheet: Any) -> None:
        self.sheet = sheet

    def __missing__(self, key: tuple[str, str]) -> int:
        cell: Any = WriteOnlyCell(self.sheet)
        cell.number_format = key[1]
        for name, setting in _STYLES[key[0]].items():
            setattr(cell, name, setting)
        return self.setdefault(key, cell.style_id)


class _Sheet:
    """openpyxl writes all of a sheet but its rows.

    It cannot keep a formula's value, without which a preview shows blanks, and its cells cost ten times these.
    """

    def __init__(self, workbook: Workbook, title: str) -> None:
        self.sheet: Any = workbook.create_sheet(sheet_title(title))
        self.styles = _Styles(self.sheet)
        self.rows: list[str] = []

    def add(self, cells: Sequence[Cell], style: str = "plain") -> None:
        self._add([cells], [None] * len(cells), style)

    def _add(self, rows: Sequence[Sequence[Cell]], places: Sequence[int | None], style: str) -> None:
        """A column at a time, since its cells have most of their XML in common."""
        numbers = [str(number) for number in range(len(self.rows) + 1, len(self.rows) + len(rows) + 1)]
        columns = [
            self._column(f'<c r="{_letters(index)}', numbers, cells, own, style)
            for index, (cells, own) in enumerate(zip(zip(*rows, strict=True), places, strict=True))
        ]
        starts = [f'<row r="{number}">' for number in numbers]
        self.rows += map("".join, zip(starts, *columns, ["</row>"] * len(rows), strict=True))

    def _column(
        self, start: str, numbers: list[str], cells: Sequence[Cell], places: int | None, style: str
    ) -> list[str]:
        @cache
        def figure(exponent: int) -> str:
            return f's="{self.styles[style, _indian_format(exponent + 1, places)]}">'

        # Dates, labels and block numbers come again and again.
        plain = lru_cache(maxsize=None, typed=True)(partial(self._plain, places=places, style=style))

        def rest(value: Cell) -> str:
            if type(value) is not Formula:
                return plain(value)
            formula, value = f"<f>{escape(value.text.removeprefix('='))}</f>", value.value
            if type(value) is Decimal:
                return f"{figure(value.adjusted())}{formula}<v>{value!s}</v>"
            return figure(-1) + formula if value is None else plain(value).replace("<v>", f"{formula}<v>")

        return [
            ""
            if value is None
            else f'{start}{number}" {figure(value.adjusted())}<v>{value!s}</v></c>'
            if type(value) is Decimal
            else f'{start}{number}" {rest(value)}</c>'
            for number, value in zip(numbers, cells, strict=True)
        ]

    def _plain(self, value: Any, places: int | None, style: str) -> str:
        if isinstance(value, str):
            # Typed as text, so that one that begins with "=" is never a formula.
            text = escape(_UNWRITABLE.sub(" ", value[:_LONGEST_TEXT]))
            return f's="{self.styles[style, "General"]}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
        if isinstance(value, datetime):
            moment = to_excel(value.astimezone(INDIA).replace(tzinfo=None))
            return f's="{self.styles[style, "dd mmm yyyy hh:mm"]}"><v>{moment}</v>'
        if isinstance(value, date):
            return f's="{self.styles[style, "dd mmm yyyy"]}"><v>{to_excel(value)}</v>'
        if isinstance(value, bool):
            return f't="b"><v>{value:d}</v>'
        return f's="{self.styles[style, _indian_format(len(str(abs(int(value)))), places)]}"><v>{value}</v>'

    def fit(self, grids: Sequence[Grid]) -> None:
        widths: dict[int, int] = {1: 18}
        for grid in grids:
            sample = [*grid.rows[:: len(grid.rows) // _ROWS_MEASURED + 1], *filter(None, [grid.total])]
            for index, heading in enumerate(grid.headings):
                longest = max([len(heading.title[:14]), *map(len, heading.title.split())])
                longest = max([longest, *(_width(row[index], heading) for row in sample)])
                widths[index + 1] = max(widths.get(index + 1, 0), min(longest + 3, 70))
        for index, width in widths.items():
            self.sheet.column_dimensions[_letters(index - 1)].width = width

    def add_grid(self, grid: Grid) -> None:
        if grid.title:
            self.add([grid.title], style="strong")
        self.add([heading.title for heading in grid.headings], style="heading")
        strong, places = set(grid.strong), [heading.places for heading in grid.headings]
        for is_strong, numbers in groupby(range(len(grid.rows)), strong.__contains__):
            self._add([grid.rows[number] for number in numbers], places, "strong" if is_strong else "plain")
        if not grid.rows:
            self.add([grid.empty])
        if grid.total:
            self._add([grid.total], places, "strong")
        self.add([])


def _width(cell: Cell, heading: Heading) -> int:
    """Characters, with room for a figure larger than those measured."""
    cell = cell.value if isinstance(cell, Formula) else cell
    if isinstance(cell, Decimal | int) and heading.places is not None:
        return len(str(int(cell))) * 3 // 2 + heading.places + 3
    return len(shown(cell, heading))


def _laid_out(workbook: Workbook, document: Document, section: Section) -> _Sheet:
    page = _Sheet(workbook, section.title)
    page.fit(section.grids)
    page.sheet.page_setup.orientation = "landscape"
    page.sheet.page_setup.fitToHeight = 0
    page.sheet.sheet_properties.pageSetUpPr.fitToPage = True
    page.sheet.oddFooter.center.text = "Page &P of &N"
    is_first = section is document.sections[0]
    if len(section.grids) == 1 and not is_first:
        top = first_row(document, section)
        page.sheet.print_title_rows = f"{top - 1}:{top - 1}"
        page.sheet.freeze_panes = f"A{top}" if top <= 10 else None
    page.add([f"{document.title}: {section.title}"], style="title")
    page.add([" · ".join(filter(None, [document.subtitle, document.mark]))])
    page.add([])
    for lines in (document.facts if is_first else (), [(note,) for note in section.notes]):
        for line in (*lines, ()) if lines else ():
            page.add(line)
    for grid in section.grids:
        page.add_grid(grid)
    return page


def render_workbook(document: Document) -> bytes:
    workbook = Workbook(write_only=True)
    pages = [_laid_out(workbook, document, section) for section in document.sections]
    frame, whole = io.BytesIO(), io.BytesIO()
    workbook.save(frame)
    rows = {page.sheet.path.lstrip("/"): "".join(page.rows) for page in pages}
    with zipfile.ZipFile(frame) as source, zipfile.ZipFile(whole, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            content = source.read(name)
            if name in rows:
                head, tail = _NO_ROWS.split(content)
                content = head + f"<sheetData>{rows[name]}</sheetData>".encode() + tail
            target.writestr(name, content)
    return whole.getvalue()
