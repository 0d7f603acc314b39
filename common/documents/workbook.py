"""A document as an Excel workbook, a sheet to a section."""

import io
import re
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from common.calc.blocks import INDIA
from common.calc.document import Cell, Document, Formula, Grid, Heading, Section, shown

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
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
def _indian_format(digits: int, places: int) -> str:
    """Excel groups by thousands, so lakh and crore commas are literal, and depend on the figure's length."""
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
    notes = len(section.notes) + 1 if section.notes else 0
    return 5 + facts + notes + bool(section.grids[0].title)


class _Sheet:
    def __init__(self, workbook: Workbook, title: str) -> None:
        self.sheet: Any = workbook.create_sheet(sheet_title(title))
        self._known: dict[tuple[str, str], Any] = {}

    def add(self, cells: Sequence[Cell], headings: Sequence[Heading] = (), style: str = "plain") -> None:
        places = [heading.places for heading in headings] or [None] * len(cells)
        self.sheet.append([self._cell(cell, own, style) for cell, own in zip(cells, places, strict=True)])

    def _cell(self, value: Cell, places: int | None, style: str) -> Any:
        number_format = "General"
        figure = value.value if isinstance(value, Formula) else value
        if isinstance(value, datetime):
            value, number_format = value.astimezone(INDIA).replace(tzinfo=None), "dd mmm yyyy hh:mm"
        elif isinstance(value, date):
            number_format = "dd mmm yyyy"
        elif places is not None and isinstance(figure, Decimal | int):
            number_format = _indian_format(len(str(abs(int(figure)))), places)
        if isinstance(value, str):
            cell = WriteOnlyCell(self.sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            # Otherwise text that begins with "=" would become a formula.
            cell.data_type = "s"
        else:
            content: Any = value.text if isinstance(value, Formula) else value
            cell = WriteOnlyCell(self.sheet, content)
        # Registering a style is most of the cost of a cell, so each is registered once.
        if (style, number_format) not in self._known:
            cell.number_format = number_format
            for name, setting in _STYLES[style].items():
                setattr(cell, name, setting)
            self._known[style, number_format] = cell._style  # type: ignore[attr-defined]
        cell._style = self._known[style, number_format]  # type: ignore[attr-defined]
        return cell

    def fit(self, grids: Sequence[Grid]) -> None:
        widths: dict[int, int] = {1: 18}
        for grid in grids:
            for index, heading in enumerate(grid.headings):
                texts = [shown(row[index], heading) for row in (*grid.rows[:300], *filter(None, [grid.total]))]
                longest = max(map(len, [*texts, *heading.title.split(), heading.title[:14]]))
                widths[index + 1] = max(widths.get(index + 1, 0), min(longest + 3, 70))
        for index, width in widths.items():
            self.sheet.column_dimensions[get_column_letter(index)].width = width

    def add_grid(self, grid: Grid) -> None:
        if grid.title:
            self.add([grid.title], style="strong")
        self.add([heading.title for heading in grid.headings], style="heading")
        strong = set(grid.strong)
        for number, row in enumerate(grid.rows):
            self.add(row, grid.headings, "strong" if number in strong else "plain")
        if not grid.rows:
            self.add([grid.empty])
        if grid.total:
            self.add(grid.total, grid.headings, "strong")
        self.add([])


def render_workbook(document: Document) -> bytes:
    workbook = Workbook(write_only=True)
    for section in document.sections:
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
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()
