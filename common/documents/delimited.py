"""CSV that a spreadsheet opens without running anyone's text."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal

from common.calc.blocks import INDIA
from common.calc.document import Cell, Formula


def _field(cell: Cell) -> str:
    if isinstance(cell, Formula):
        cell = cell.value
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
    if isinstance(cell, datetime):
        return cell.astimezone(INDIA).isoformat(" ", "seconds")
    return "" if cell is None else f"{cell:f}" if isinstance(cell, Decimal) else str(cell)


def render_csv(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """Pass figures as numbers: text that could start a formula gets an apostrophe."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_field, headings))
    writer.writerows(map(_field, row) for row in rows)
    text = stream.getvalue()
    # Excel needs the mark to read Hindi; plain scripts are better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
