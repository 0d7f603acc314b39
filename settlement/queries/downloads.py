"""A run's files, by their suffix."""

from collections.abc import Callable

from common.documents.pdf import render_pdf
from common.documents.workbook import render_workbook
from settlement.models.runs import Run
from settlement.queries.runs import run_document

FORMATS: dict[str, Callable[[Run], bytes]] = {
    "xlsx": lambda run: render_workbook(run_document(run)),
    "pdf": lambda run: render_pdf(run_document(run)),
}
