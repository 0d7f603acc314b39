"""A document as an Excel workbook, a sheet to a section."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from openpyxl.utils.datetime import to_excel

from common.calc.blocks import INDIA
from common.calc.document import Cell, Document, Formula, Grid, Heading, Section, column_letters, first_data_row, shown
from common.documents.workbook_frame import Styles, Tab, framed

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_LONGEST_TEXT = 32_767
_ROWS_MEASURED = 60
_LINE_POINTS = 15
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_letters = cache(column_letters)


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


class _Sheet:
    """Writes a sheet's rows as XML."""

    def __init__(self, styles: Styles) -> None:
        self.styles = styles
        self.rows: list[str] = []
        # Figures of one length, dates, labels and block numbers come again and again.
        self._known = cache(self._figure), lru_cache(maxsize=None, typed=True)(self._plain)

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
        figure, plain = self._known
        written = []
        for number, value in zip(numbers, cells, strict=True):
            formula = ""
            if type(value) is Formula:
                text, value = value.text.removeprefix("="), value.value
                formula = f"<f>{escape(text) if '<' in text or '>' in text or '&' in text else text}</f>"
            if type(value) is Decimal:
                written.append(
                    f'{start}{number}" {figure(value.adjusted(), places, style)}{formula}<v>{value!s}</v></c>'
                )
            elif value is None:
                written.append(formula and f'{start}{number}" {figure(-1, places, style)}{formula}</c>')
            else:
                rest = plain(value, places, style).replace("<v>", f"{formula}<v>")
                written.append(f'{start}{number}" {rest}</c>')
        return written

    def _figure(self, exponent: int, places: int | None, style: str) -> str:
        return f's="{self.styles[style, _indian_format(exponent + 1, places)]}">'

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

    def add_grid(self, grid: Grid, widths: Mapping[int, int]) -> None:
        if grid.title:
            self.add([grid.title], style="strong")
        self.add([heading.title for heading in grid.headings], style="heading")
        # Not every spreadsheet program makes a row taller for its wrapped text. Bold letters need some spare width.
        lines = [len(textwrap.wrap(one.title, max(widths[at] - 2, 1))) for at, one in enumerate(grid.headings, 1)]
        if (height := _LINE_POINTS * max(lines, default=1)) > _LINE_POINTS:
            self.rows[-1] = self.rows[-1].replace(">", f' ht="{height + 3}" customHeight="1">', 1)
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


def _widths(grids: Sequence[Grid]) -> dict[int, int]:
    widths: dict[int, int] = {1: 18}
    for grid in grids:
        sample = [*grid.rows[:: len(grid.rows) // _ROWS_MEASURED + 1], *filter(None, [grid.total])]
        for index, heading in enumerate(grid.headings):
            longest = max([len(heading.title[:14]), *map(len, heading.title.split())])
            longest = max([longest, *(_width(row[index], heading) for row in sample)])
            widths[index + 1] = max(widths.get(index + 1, 0), min(longest + 3, 70))
    return widths


def _content(document: Document, section: Section, styles: Styles) -> str:
    page = _Sheet(styles)
    page.add([f"{document.title}: {section.title}"], style="title")
    page.add([" · ".join(filter(None, [document.subtitle, document.mark]))])
    page.add([])
    for lines in (document.facts if section is document.sections[0] else (), [(note,) for note in section.notes]):
        for line in (*lines, ()) if lines else ():
            page.add(line)
    widths = _widths(section.grids)
    for grid in section.grids:
        page.add_grid(grid, widths)
    columns = "".join(f'<col min="{at}" max="{at}" width="{width}" customWidth="1"/>' for at, width in widths.items())
    return f"<cols>{columns}</cols><sheetData>{''.join(page.rows)}</sheetData>"


def _tab(document: Document, section: Section) -> Tab:
    is_one_table = len(section.grids) == 1 and section is not document.sections[0]
    return Tab(sheet_title(section.title), first_row(document, section) - 1 if is_one_table else None)


def render_workbook(document: Document) -> bytes:
    styles = Styles()
    contents = [_content(document, section, styles) for section in document.sections]
    return framed([_tab(document, section) for section in document.sections], contents, styles)
