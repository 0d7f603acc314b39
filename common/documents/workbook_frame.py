"""Has openpyxl write a workbook's styles and structure, into which the faster cell XML is then put.

It cannot keep a formula's value, without which a preview shows blanks, and its cells cost ten times ours.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.styles.stylesheet import write_stylesheet
from openpyxl.xml.constants import ARC_CORE, ARC_STYLE
from openpyxl.xml.functions import tostring

from common.calc.zips import zipped

_NO_ROWS = re.compile(rb"<sheetData ?/>|<sheetData></sheetData>")
_LOWEST_FROZEN_ROW = 9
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


class Tab(NamedTuple):
    title: str
    # The row that stays in view, and is printed on every page.
    heading_row: int | None


class Styles(dict[tuple[str, str], int]):
    """Gives each combination of font, fill and number format its style number in one workbook."""

    def __init__(self) -> None:
        self.workbook = Workbook(write_only=True)
        self._sheet = self.workbook.create_sheet()

    def __missing__(self, key: tuple[str, str]) -> int:
        cell: Any = WriteOnlyCell(self._sheet)
        cell.number_format = key[1]
        for name, setting in _STYLES[key[0]].items():
            setattr(cell, name, setting)
        return self.setdefault(key, cell.style_id)


# The entities' copies of a statement have the same tabs.
@lru_cache(maxsize=16)
def _empty(tabs: tuple[Tab, ...]) -> tuple[dict[str, bytes], list[str]]:
    """The members of a workbook with no cells, and which of them is each tab's."""
    workbook, stream = Workbook(write_only=True), io.BytesIO()
    sheets: list[Any] = [workbook.create_sheet(tab.title) for tab in tabs]
    for sheet, (_, row) in zip(sheets, tabs, strict=True):
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.oddFooter.center.text = "Page &P of &N"
        if row:
            sheet.print_title_rows = f"{row}:{row}"
            sheet.freeze_panes = f"A{row + 1}" if row <= _LOWEST_FROZEN_ROW else None
    workbook.save(stream)
    with zipfile.ZipFile(stream) as archive:
        return {name: archive.read(name) for name in archive.namelist()}, [sheet.path.lstrip("/") for sheet in sheets]


def framed(tabs: Sequence[Tab], contents: Sequence[str], styles: Styles) -> bytes:
    """Builds the workbook's file. Each of `contents` is the XML of one sheet's columns and rows."""
    empty, names = _empty(tuple(tabs))
    own = {ARC_STYLE: write_stylesheet(styles.workbook), ARC_CORE: styles.workbook.properties.to_tree()}
    members = empty | {name: tostring(tree) for name, tree in own.items()}
    for name, content in zip(names, contents, strict=True):
        head, tail = _NO_ROWS.split(members[name])
        members[name] = head + content.encode() + tail
    return zipped(members)
