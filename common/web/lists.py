"""A list that filters, sorts, pages and exports what it shows."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.text import slugify
from django_filters import CharFilter, DateFilter

from common.calc.document import Cell, Document, Grid, Heading, Section
from common.calc.wording import grouped
from common.documents.delimited import render_csv
from common.documents.workbook import render_workbook
from common.errors import InputError
from common.web.forms import DayField
from common.web.pages import Page, download

PAGE_ROWS = 50
MOST_EXPORTED = 100_000


class Figure(tables.Column):
    """A number, aligned and grouped on the page and left a number in exports."""

    def __init__(self, verbose_name: str, places: int | None = None, **kwargs: Any) -> None:
        self.places = places
        super().__init__(verbose_name, attrs={"cell": {"class": "figure"}, "th": {"class": "figure"}}, **kwargs)

    def render(self, value: Decimal | int) -> str:
        return grouped(value, self.places)

    def value(self, value: Decimal | int) -> Decimal | int:
        return value


class DayFilter(DateFilter):
    field_class = DayField


class Search(CharFilter):
    """One box that looks in several fields."""

    def __init__(self, *fields: str) -> None:
        self.fields_searched = fields
        super().__init__(label="Search")

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        found = Q()
        for name in self.fields_searched if value else ():
            found |= Q(**{f"{name}__icontains": value})
        return rows.filter(found)


class ListPage(Page):
    template_name = "common/list_page.html"
    table_class: Any
    filterset_class: Any = None
    # Says what to do next.
    empty = "There is nothing here yet."

    def rows(self) -> QuerySet[Any] | Sequence[Any]:
        """Already scoped to the person. A filterset needs a queryset."""
        raise NotImplementedError

    def actions(self) -> list[tuple[str, str]]:
        """Buttons above the list, as label and URL."""
        return []

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        rows = self.rows()
        filters = self.filterset_class(request.GET or None, rows, request=request) if self.filterset_class else None
        empty = "Nothing matches these filters." if filters and filters.form.has_changed() else self.empty
        table = self.table_class(filters.qs if filters else rows, empty_text=empty, default="–")
        suffix = request.GET.get("export")
        tables.RequestConfig(request, paginate=False if suffix else {"per_page": PAGE_ROWS}).configure(table)
        if suffix:
            return self._export(table, suffix)
        return self.render_to_response(self.get_context_data(table=table, filters=filters, actions=self.actions()))

    def _export(self, table: Any, suffix: str) -> HttpResponse:
        if suffix not in ("csv", "xlsx"):
            raise InputError("A list can be exported as csv or xlsx.")
        if len(table.rows) > MOST_EXPORTED:
            raise InputError(f"An export may have at most {grouped(MOST_EXPORTED)} rows. Narrow the filters.")
        columns = [column for column in table.columns if not column.column.exclude_from_export]
        rows = [[_cell(row, column) for column in columns] for row in table.rows]
        headings = [Heading(str(column.header), getattr(column.column, "places", None)) for column in columns]
        title = self.page_context().get("title", self.title)
        if suffix == "csv":
            return download(render_csv([heading.title for heading in headings], rows), f"{slugify(title)}.csv")
        return download(
            render_workbook(Document(title, sections=[Section("List", [Grid(headings, rows)])])),
            f"{slugify(title)}.xlsx",
        )


def _cell(row: Any, column: Any) -> Cell:
    raw = column.accessor.resolve(row.record, quiet=True)
    value = raw if isinstance(raw, date) else row.get_cell_value(column.name)
    return value if value is None or isinstance(value, Decimal | int | date) else str(value)
