"""A list that filters, sorts, pages and exports what it shows."""

import html
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template import Context
from django.template.base import render_value_in_context
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.text import slugify
from django_filters import CharFilter, DateFilter

from common.calc.document import Cell, Document, Grid, Heading, Section
from common.calc.wording import grouped
from common.documents.delimited import render_csv
from common.documents.workbook import render_workbook
from common.errors import InputError
from common.web.forms import DayField
from common.web.pages import Page, download, fragment

PAGE_ROWS = 50
MOST_EXPORTED = 100_000


class NumberColumn(tables.Column):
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


class WordsForm(forms.Form):
    search = forms.CharField(required=False, max_length=200)


class TextSearchFilter:
    """The filter of a short list that has none of its own: it keeps the rows that show what was typed."""

    def __init__(self, data: Any, table: Any) -> None:
        self.form = WordsForm(data)
        self.qs = table.data.data
        if wanted := self.form.is_valid() and self.form.cleaned_data["search"].casefold():
            self.qs = [row.record for row in table.rows if any(wanted in _shown(cell) for cell in row)]


def _shown(cell: Any) -> str:
    return html.unescape(strip_tags(render_value_in_context(cell, Context()))).casefold()


class ListPage(Page):
    template_name = "common/list_page.html"
    table_class: Any
    filterset_class: Any = None
    # Says what to do next.
    empty = "There is nothing here yet."

    def rows(self) -> QuerySet[Any] | Sequence[Any]:
        """Returns the rows, already limited to what the person may see. With a filterset, it must be a queryset."""
        raise NotImplementedError

    def actions(self) -> list[tuple[str, str]]:
        """Buttons above the list, as label and URL."""
        return []

    def filters(self, rows: QuerySet[Any] | Sequence[Any]) -> Any:
        """Returns an object with a `form`, and the filtered rows as `qs`. None if the page has its own filters."""
        if self.filterset_class:
            return self.filterset_class(self.request.GET or None, rows, request=self.request)
        return TextSearchFilter(self.request.GET or None, self.table_class(rows, request=self.request))

    def _table(self) -> tuple[Any, Any]:
        rows = self.rows()
        filters = self.filters(rows)
        empty = "Nothing matches these filters." if filters and filters.form.has_changed() else self.empty
        table = self.table_class(filters.qs if filters else rows, empty_text=empty, default="–")
        paginate = False if self.request.GET.get("export") else {"per_page": PAGE_ROWS}
        return filters, tables.RequestConfig(self.request, paginate=paginate).configure(table)

    def _listing(self) -> SafeString:
        filters, table = self._table()
        # A table hides here the actions that the person may not take. Only django-tables2's own tag calls it unasked.
        table.before_render(self.request)
        # Filtering keeps the order, and whatever else chose the list.
        replaced = {"page", *(filters.form.fields if filters else ())}
        kept = {name: value for name, value in self.request.GET.items() if name not in replaced}
        return fragment("common/listing.html", self.request, table=table, filters=filters, kept_query=kept)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if suffix := request.GET.get("export"):
            return self._export(self._table()[1], suffix)
        return self.render_to_response(self.get_context_data(listing=self._listing(), actions=self.actions()))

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
