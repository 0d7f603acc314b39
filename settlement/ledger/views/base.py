"""What the money pages share."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse

from common.access import Right
from common.calc.document import Document
from common.documents.pdf import render_pdf
from common.documents.printed import printed
from common.documents.workbook import render_workbook
from common.views.columns import Tag, Unbroken
from common.views.dates import today
from common.web.lists import ListPage
from common.web.pages import Page, download
from registry.queries.pool_accounts import pool_titles
from settlement.ledger.operations.journal import MOST_RUPEES
from settlement.ledger.queries import books

_RENDERERS = {"xlsx": render_workbook, "pdf": render_pdf}


def pool_choices() -> list[tuple[str, str]]:
    return list(books.pools_on(today()).items())


def pool_field() -> forms.ChoiceField:
    """No pool is chosen in advance, so that money cannot fall into the wrong one by default."""
    return forms.ChoiceField(choices=lambda: [("", "Choose"), *pool_choices()])


def another_payment_field() -> forms.BooleanField:
    help_text = "Tick this only if you are told that it seems to be recorded already, and you know that it is not."
    return forms.BooleanField(label="This is another payment", required=False, help_text=help_text)


class PoolColumn(Unbroken):
    """Shows a pool's title. The titles are read once for the table."""

    @cached_property
    def _titles(self) -> dict[str, str]:
        return pool_titles()

    def render(self, value: str) -> str:
        return self._titles.get(value, value)


class Status(Tag):
    tones = {
        **dict.fromkeys(("settled", "in force", "covered", "cleared", "assigned"), "good"),
        **dict.fromkeys(("overdue", "interest due", "expiring", "to recoup", "unknown", "waiting"), "warn"),
        **dict.fromkeys(("in default", "expired", "short", "continuing", "late"), "bad"),
    }


class RupeesField(forms.DecimalField):
    """Takes `1,23,456.50` as well."""

    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def __init__(self, label: str = "Amount", **kwargs: Any) -> None:
        limits: dict[str, Any] = {"min_value": Decimal("0.01"), "max_value": MOST_RUPEES, "decimal_places": 2}
        super().__init__(label=f"{label} (₹)", **limits, **kwargs)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.replace(",", "").removeprefix("₹") if isinstance(value, str) else value)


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

    template_name = "settlement/ledger/document.html"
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
