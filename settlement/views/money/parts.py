"""What the money pages share."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from common.access import Right
from common.calc.document import Document
from common.documents.pdf import render_pdf
from common.documents.printed import printed
from common.documents.workbook import render_workbook
from common.web.lists import Figure, ListPage
from common.web.pages import Page, download
from settlement.operations.journal import MOST_RUPEES
from settlement.queries.money import books

_RENDERERS = {"xlsx": render_workbook, "pdf": render_pdf}
_UNBROKEN = {"td": {"class": "text-nowrap"}}
_TONES = {
    "good": ("settled", "in force", "covered", "cleared", "assigned"),
    "warn": ("overdue", "interest due", "expiring", "to recoup", "unknown", "waiting"),
    "bad": ("in default", "expired", "short", "continuing", "late"),
}


def today() -> date:
    return timezone.localdate()


def pool_choices() -> list[tuple[str, str]]:
    return list(books.pools_on(today()).items())


class Rupees(Figure):
    def __init__(self, title: str, **kwargs: Any) -> None:
        super().__init__(f"{title} (₹)", 2, **kwargs)


class Day(tables.DateColumn):
    def __init__(self, title: str, **kwargs: Any) -> None:
        super().__init__(verbose_name=title, format="d M Y", attrs=_UNBROKEN, **kwargs)


class Unbroken(tables.Column):
    def __init__(self, title: str, **kwargs: Any) -> None:
        super().__init__(title, attrs=_UNBROKEN, **kwargs)


def tag(status: str) -> str:
    tone = next((tone for tone, statuses in _TONES.items() if status in statuses), "")
    return format_html('<span class="tag {}">{}</span>', tone, status.capitalize())


class Status(tables.Column):
    def render(self, value: str) -> str:
        return tag(value)

    def value(self, value: str) -> str:
        return value


class RupeesField(forms.DecimalField):
    """Takes `1,23,456.50` as well."""

    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def __init__(self, label: str = "Amount", **kwargs: Any) -> None:
        limits: dict[str, Any] = {"min_value": Decimal("0.01"), "max_value": MOST_RUPEES, "decimal_places": 2}
        super().__init__(label=f"{label} (₹)", **limits, **kwargs)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.replace(",", "").removeprefix("₹") if isinstance(value, str) else value)


class RowSearch:
    """Stands in for a filterset where the rows are worked out, and are no queryset."""

    class Form(forms.Form):
        search = forms.CharField(required=False)

    def __init__(self, data: Any, rows: Sequence[dict[str, Any]], request: Any) -> None:
        self.form = self.Form(data)
        wanted = self.form.cleaned_data["search"].casefold() if self.form.is_valid() else ""
        self.qs = [
            row for row in rows if any(wanted in cell.casefold() for cell in row.values() if isinstance(cell, str))
        ]


class MoneyList(ListPage):
    """Its buttons are labels and route names: `keeping` for those who keep the ledger, `related` for all."""

    rights: tuple[Right, ...] = (Right.SEE_DUES,)
    keeping: Sequence[tuple[str, str]] = ()
    related: Sequence[tuple[str, str]] = ()

    def actions(self) -> list[tuple[str, str]]:
        buttons = [*(self.keeping if self.actor.can(Right.KEEP_LEDGER) else ()), *self.related]
        return [(label, reverse(name)) for label, name in buttons]


class DocumentPage(Page):
    """A report that a few choices shape. With a `suffix` in its route, it is downloaded."""

    template_name = "settlement/money/document.html"
    form_class: type[forms.Form]
    file_route: str

    def initial(self) -> dict[str, Any]:
        raise NotImplementedError

    def document(self, asked: dict[str, Any]) -> tuple[Document, str]:
        """The report, and its file's name."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        suffix = kwargs.get("suffix")
        if suffix and suffix not in _RENDERERS:
            raise Http404
        form = self.form_class({**self.initial(), **request.GET.dict()})
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form), status=400)
        document, name = self.document(form.cleaned_data)
        if suffix:
            return download(_RENDERERS[suffix](document), f"{name}.{suffix}")
        files = {suffix: reverse(self.file_route, kwargs={**kwargs, "suffix": suffix}) for suffix in _RENDERERS}
        return self.render_to_response(self.get_context_data(form=form, document=printed(document), files=files))
