"""A workbook with a sheet for each of several tables, and examples above the headings, where they are never loaded."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from common.tables.spec import TableSpec
from common.tables.templates import guide

NOTE = (
    "The grey rows are examples, and are not loaded. Type your own under the blue headings, or leave this sheet empty."
)
Examples = Sequence[Mapping[str, Any]]


def example_workbook(sheets: Sequence[tuple[TableSpec, Examples]], choices: Mapping[str, Sequence[str]]) -> bytes:
    """`choices` has lists to pick from, by column name, for columns whose table does not fix them."""
    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    for spec, examples in sheets:
        sheet, heading_row = workbook.create_sheet(spec.name), len(examples) + 2
        sheet["A1"], sheet.freeze_panes = NOTE, f"A{heading_row + 1}"
        for number, column in enumerate(spec.columns, 1):
            letter = get_column_letter(number)
            for row, example in enumerate(examples, 2):
                sheet.cell(row, number, example.get(column.name)).font = Font(italic=True, color="6B7280")
            heading = sheet.cell(heading_row, number, column.name)
            heading.font = Font(bold=not column.optional, color="FFFFFF")
            heading.fill = PatternFill("solid", fgColor="17365D")
            heading.comment = Comment("Needed: {1}. {2}.".format(*guide(column)), "")
            widths = [len(str(example.get(column.name, ""))) for example in examples]
            sheet.column_dimensions[letter].width = max(10, len(column.name), *widths) + 4
            # Left to itself, Excel would drop the zeros that a meter's number starts with.
            style = {"text": "@", "date": "dd-mmm-yyyy"}.get(column.kind, "General")
            sheet.column_dimensions[letter].number_format = style
            if offered := column.choices or choices.get(column.name):
                allowed = DataValidation(type="list", formula1=f'"{",".join(offered)}"', allow_blank=True)
                allowed.add(f"{letter}{heading_row + 1}:{letter}100000")
                sheet.add_data_validation(allowed)
    workbook.save(stream := io.BytesIO())
    return stream.getvalue()
