"""Filters and tags that every template has."""

import html
from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from common.calc import wording
from common.calc.document import Grid
from common.documents.printed import printed_grid

register = template.Library()
MISSING = "–"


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


@register.filter
def table_cells(cells: list[dict[str, Any]]) -> SafeString:
    """A printed row. A loop in the template takes ten times as long, and a large State's page has thousands."""
    written = []
    for cell in cells:
        text = html.escape(cell["text"])
        if url := cell.get("url"):
            text = f'<a href="{html.escape(url)}">{text}</a>'
        written.append(f'<td class="figure">{text}</td>' if cell["figure"] else f"<td>{text}</td>")
    return SafeString("".join(written))


@register.simple_tag
def chart(name: str, figure: dict[str, Any], label: str) -> SafeString:
    """Draws a Plotly figure (`data` and `layout`). `label` says what it shows, for those who cannot see it."""
    return format_html(
        '<div class="chart" role="img" aria-label="{}" data-chart="{}"></div>{}', label, name, json_script(figure, name)
    )
