"""Template filters and tags that format figures, tables and charts. Every template has them."""

import html
import inspect
import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import template
from django.template.base import render_value_in_context
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from common.calc import wording
from common.calc.document import Grid
from common.documents.printed import printed_grid

register = template.Library()
MISSING = "–"
# Dates, and codes such as M-EAST-1 or UI/2025-26/0014, which a browser would break at a space or a hyphen.
_UNBROKEN = re.compile(r"\b(?:\d\d )?[A-Z][a-z]{2} \d{4}\b|\b[A-Z][A-Z0-9]{0,15}(?:[-/][A-Z0-9]{1,16}){1,4}\b")
_TAG = re.compile(r"(<[^>]*>)")


@register.filter
def grouped(value: Decimal | int | str | None, places: int | None = None) -> str:
    return MISSING if value is None or value == "" else wording.grouped(Decimal(value), places)


@register.filter
def rupees(value: Decimal | int | str | None) -> str:
    return MISSING if value is None or value == "" else wording.rupees(Decimal(value))


@register.filter
def due(value: Decimal) -> str:
    """`₹1,200.00 payable`, for a signed amount."""
    return f"{wording.rupees(abs(value))} {wording.side(value).lower()}" if value else "Nil"


@register.inclusion_tag("common/grid.html")
def grid(figures: Grid) -> dict[str, Any]:
    return {"grid": printed_grid(figures)}


def _unbroken(cell: str) -> str:
    parts = _TAG.split(cell)
    parts[::2] = [_UNBROKEN.sub(_span, text) for text in parts[::2]]
    return "".join(parts)


@register.filter
def unbroken(text: str) -> SafeString:
    """Keeps each date and code on one line."""
    return SafeString(_unbroken(html.escape(text)))


def _span(found: re.Match[str]) -> str:
    return f'<span class="text-nowrap">{found[0]}</span>'


@register.simple_tag(takes_context=True)
def table_rows(context: template.Context, table: Any) -> SafeString:
    """A list's rows, with each date and code kept on one line. A loop in the template takes several times as long."""
    # A column that is drawn by a template takes its context from the table.
    table.context = context
    columns = [(f"<td {column.attrs['td'].as_html()}>", _cell_of(column)) for column in table.columns]

    def cells(row: Any) -> Iterator[str]:
        for opening, cell_of in columns:
            cell = cell_of(row)
            text = html.escape(cell) if type(cell) is str else render_value_in_context(cell, context)
            yield f"{opening}{_unbroken(text)}</td>"

    return SafeString("\n".join(f"<tr>{''.join(cells(row))}</tr>" for row in table.paginated_rows))


def _cell_of(column: Any) -> Callable[[Any], Any]:
    """The table's own way inspects the column afresh for each cell, which a plain value can do without."""
    name, key, render, blanks = column.name, str(column.accessor), column.render, column.column.empty_values
    wanted = list(inspect.signature(render).parameters)
    is_plain = not column.link and {"value", "record", "column"}.issuperset(wanted)
    needs_no_value = is_plain and not blanks and "value" not in wanted

    def cell_of(row: Any) -> Any:
        value = _plain_value(row.record, key) if is_plain else None
        is_ready = isinstance(value, str | int | Decimal | date) and value not in blanks
        if not (is_ready or needs_no_value):
            return row.get_cell(name)
        given = {"value": value, "record": row.record, "column": column.column}
        return render(**{one: given[one] for one in wanted})

    return cell_of


def _plain_value(record: Any, key: str) -> Any:
    """None for a field with choices, which is shown by its label."""
    if isinstance(record, dict):
        return record.get(key)
    *path, last = key.split("__")
    for name in path:
        record = getattr(record, name, None)
    return None if hasattr(record, f"get_{last}_display") else getattr(record, last, None)


@register.filter
def table_cells(cells: list[dict[str, Any]]) -> SafeString:
    """A printed row. A loop in the template takes ten times as long, and a large State's page has thousands."""
    written = []
    for cell in cells:
        text = html.escape(cell["text"])
        if url := cell.get("url"):
            text = f'<a href="{html.escape(url)}">{text}</a>'
        style = "figure" if cell["figure"] else "text-nowrap" if _UNBROKEN.fullmatch(cell["text"]) else ""
        written.append(f'<td class="{style}">{text}</td>' if style else f"<td>{text}</td>")
    return SafeString("".join(written))


@register.simple_tag
def chart(name: str, figure: dict[str, Any], label: str) -> SafeString:
    """Draws a Plotly figure (`data` and `layout`). `label` says what it shows, for those who cannot see it."""
    return format_html(
        '<div class="chart" role="img" aria-label="{}" data-chart="{}"></div>{}', label, name, json_script(figure, name)
    )
