"""The renderers reuse work from one document to the next. None of it may show."""

import io
from datetime import date
from decimal import Decimal

from openpyxl import load_workbook
from pypdf import PdfReader

from common.calc.document import Document, Formula, Grid, Heading, Section, money
from common.documents.pdf import LONG_ROWS, render_pdf
from common.documents.workbook import render_workbook

HEADINGS = [Heading("Entity"), Heading("Date"), money("Amount")]


def document(*rows):
    return Document("Account", sections=[Section("Summary"), Section("Days", [Grid(HEADINGS, rows)])])


def pages(*rows):
    return [page.extract_text() for page in PdfReader(io.BytesIO(render_pdf(document(*rows)))).pages]


def test_a_workbook_has_its_own_cells_formats_and_widths_after_another_with_the_same_tabs():
    render_workbook(document(["A" * 60, None, Decimal("1.00")]))
    content = render_workbook(document(["B", date(2025, 7, 28), Formula("=IF(1<2,12345678.9)", Decimal("12345678.9"))]))
    live, shown = (load_workbook(io.BytesIO(content), data_only=only)["Days"] for only in (False, True))
    assert (live["A5"].value, live["B5"].value.date(), live["C5"].value) == (
        "B",
        date(2025, 7, 28),
        "=IF(1<2,12345678.9)",
    )
    assert (shown["C5"].value, shown["C5"].number_format) == (12345678.9, "##\\,##\\,##\\,##0.00")
    assert (live.column_dimensions["A"].width, live.freeze_panes, live["A4"].font.b) == (18, "A5", True)


def test_a_pdf_has_its_own_figures_after_another_of_the_same_shape():
    (first,), (second,) = (pages([code, None, Decimal(amount)]) for code, amount in (("D1", 111), ("D2", 222)))
    assert [text in first for text in ("D1", "111.00", "D2", "222.00")] == [True, True, False, False]
    assert [text in second for text in ("D1", "111.00", "D2", "222.00")] == [False, False, True, True]


def test_a_long_table_starts_a_page_and_loses_no_row():
    rows = [[f"E{number // 11:03}", None, Decimal(number) + Decimal("0.25")] for number in range(LONG_ROWS + 1)]
    first, *rest = pages(*rows)
    words = " ".join(rest).split()
    assert "Days" not in first
    assert [word for word in words if word.endswith(".25")] == [str(row[2]) for row in rows]
    assert {row[0] for row in rows} <= set(words)
