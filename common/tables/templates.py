"""Empty tables to fill in, and a guide to their columns."""

import io

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from common.calc.wording import grouped
from common.documents.delimited import render_csv
from common.tables.spec import Column, TableSpec

_KINDS = {
    "text": "Text",
    "number": "A number",
    "integer": "A whole number",
    "date": "A date, as 2025-07-28 or day first",
    "block": "A block's number from 1, its start time, or its range",
    "flag": "yes or no",
}
GUIDE_HEADINGS = ("Column", "Needed", "Holds", "Also headed")


def guide(column: Column) -> tuple[str, str, str, str]:
    holds = _KINDS.get(column.kind) or f"One of {', '.join(column.choices)}"
    if column.time_is_end:
        holds = holds.replace("start time", "end time")
    if column.least is not None:
        holds += f" from {grouped(column.least)}"
    if column.most is not None:
        holds += f" up to {grouped(column.most)}"
    needed = "No" if column.optional else "Yes; cells may be blank" if column.blank else "Yes"
    return column.name, needed, holds, ", ".join(filter(None, column.synonyms))


def csv_template(spec: TableSpec) -> bytes:
    return render_csv([column.name for column in spec.columns], [])


def workbook_template(spec: TableSpec) -> bytes:
    workbook = Workbook()
    sheet, notes = workbook.worksheets[0], workbook.create_sheet("Guide")
    sheet.title, sheet.freeze_panes = spec.name[:31], "A2"
    sheet.append([column.name for column in spec.columns])
    notes.append(GUIDE_HEADINGS)
    for number, column in enumerate(spec.columns, 1):
        letter = get_column_letter(number)
        notes.append(guide(column))
        sheet.column_dimensions[letter].width = max(14, len(column.name) + 4)
        # Left to itself, Excel would drop the zeros that a meter's number starts with.
        sheet.column_dimensions[letter].number_format = {"text": "@", "date": "dd-mmm-yyyy"}.get(column.kind, "General")
        if column.choices:
            choices = DataValidation(type="list", formula1=f'"{",".join(column.choices)}"', allow_blank=True)
            choices.add(f"{letter}2:{letter}100000")
            sheet.add_data_validation(choices)
    for letter, width in zip("ABCD", (28, 24, 60, 60), strict=True):
        notes.column_dimensions[letter].width = width
    for cell in (*sheet[1], *notes[1]):
        cell.font = Font(bold=True)
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()
