"""Renders a document as a page in which each amount links to its entity, day or block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self
from urllib.parse import quote_plus

from django.core.paginator import Paginator
from django.http import HttpRequest
from django.urls import reverse

from common.calc.blocks import Period
from common.calc.document import Cell, Document, Grid, Heading, Section
from common.documents.printed import printed_grid
from settlement.models.runs import Run
from settlement.statements.calc.account import Line, account_named
from settlement.statements.calc.statement import party
from settlement.statements.calc.statement_body import SHOWN_ROWS

PAGE_ROWS = 200


@dataclass(frozen=True)
class Links:
    """The drill-down of one draft or statement. A grid's rows say which entity, day and block they are about."""

    url: str
    period: Period
    # Entity codes, by each way in which a cell may name them.
    codes: Mapping[str, str] = field(default_factory=dict)
    # What the page is already about.
    entity: str = ""
    day: date | None = None
    has_days: bool = True
    has_blocks: bool = True
    block_name: str = "Block"

    @classmethod
    def of(cls, url_name: str, pk: int, run: Run, lines: Sequence[Line] = ()) -> Self:
        """`lines` are those of the entities that a cell may name."""
        account = account_named(run.account)
        codes = {name: line.entity for line in lines for name in (party(line.entity, line.name), line.entity)}
        explains = bool(account.proof and account.proof.explain)
        has_days = explains or account.blocks is not None
        url = reverse(url_name, args=[pk])
        return cls(url, run.period, codes, has_days=has_days, has_blocks=explains, block_name=account.block_name)

    def to(self, entity: str, day: date | None = None, block: int | None = None) -> str:
        address = f"{self.url}?entity={quote_plus(entity)}"
        return address + (f"&date={day}" if day else "") + (f"&block={block}" if block else "")

    def of_row(self, row: Any, headings: list[Heading]) -> list[str]:
        found, entity, day, block = [], self.entity, self.day, None
        cell: Cell
        for cell, heading in zip(row, headings, strict=True):
            is_key = True
            if isinstance(cell, str) and not self.entity and heading.title in ("Paying", "Receiving"):
                entity = self.codes.get(cell, "")
            elif isinstance(cell, str) and not entity and cell in self.codes:
                entity = self.codes[cell]
            elif type(cell) is date and self.has_days and self.period.first <= cell <= self.period.last:
                day = cell
            elif isinstance(cell, int) and day and self.has_blocks and heading.title == self.block_name:
                block = cell
            else:
                is_key = False
            leads_on = entity and (entity, day, block) != (self.entity, self.day, None)
            is_amount = cell is not None and heading.title.endswith("(₹)")
            found.append(self.to(entity, day, block) if leads_on and (is_key or is_amount) else "")
        return found


def _grid(grid: Grid, links: Links, start: int, count: int) -> dict[str, Any]:
    length = len(grid.rows) + grid.left_out
    rows, is_last = grid.rows[start : start + count], start + count >= length
    strong = [number - start for number in grid.strong if start <= number < start + count]
    shown = printed_grid(replace(grid, rows=rows, strong=strong, total=grid.total if is_last else None))
    for row, printed in zip(rows, shown["rows"], strict=False):
        for cell, url in zip(printed["cells"], links.of_row(row, list(grid.headings)), strict=True):
            cell["url"] = url
    return {**shown, "count": length, "is_cut": len(rows) < length}


def linked_sections(sections: list[Section], request: HttpRequest, links: Links) -> dict[str, Any]:
    """With `?section=`, one section a page at a time."""
    numbered = [(str(number), section) for number, section in enumerate(sections, 1) if not section.workbook_only]
    start, count, page = 0, SHOWN_ROWS, None
    if chosen := [(number, section) for number, section in numbered if number == request.GET.get("section")]:
        longest = max((len(grid.rows) for grid in chosen[0][1].grids), default=0)
        page = Paginator(range(longest), PAGE_ROWS).get_page(request.GET.get("page"))
        numbered, start, count = chosen, (page.number - 1) * PAGE_ROWS, PAGE_ROWS
    shown = [
        {
            "number": number,
            "title": section.title,
            "notes": section.notes,
            "grids": [
                _grid(grid, links, start, count) for grid in section.grids if not start or len(grid.rows) > start
            ],
        }
        for number, section in numbered
    ]
    return {"sections": shown, "page": page}


def linked(document: Document, request: HttpRequest, links: Links) -> dict[str, Any]:
    return {"mark": document.mark, "facts": document.facts, **linked_sections(list(document.sections), request, links)}
