"""Long-term, medium-term, bilateral and collective transactions."""

from datetime import timedelta
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from common import series
from common.access import Right
from common.calc.series import Series
from common.web.forms import DayField
from common.web.lists import ListPage, Search
from registry.models.entities import Entity
from registry.queries.rulebooks import block_minutes
from scheduling.models.transactions import Transaction
from scheduling.operations.trading import propose_transaction
from scheduling.queries.gates import gate
from scheduling.queries.log import visible_transactions
from scheduling.queries.sheets import TRANSACTION_COLUMN
from scheduling.views.days import SUBMITTERS, long_date
from scheduling.views.grid import Cells, GridForm, GridPage, cells_of
from scheduling.views.sheets import outcome

OUTSIDE = "Outside the State"


def _form_url(days_on: int, code: str = "") -> str:
    url = reverse("transaction", args=[timezone.localdate() + timedelta(days=days_on)])
    return f"{url}?{urlencode({'code': code})}" if code else url


class TransactionTable(tables.Table):
    code = tables.Column()
    kind = tables.Column()
    seller = tables.Column(default=OUTSIDE)
    buyer = tables.Column(default=OUTSIDE)


class RevisableTransactionTable(TransactionTable):
    today = tables.Column(
        "Revise", "code", orderable=False, exclude_from_export=True, linkify=lambda record: _form_url(0, record.code)
    )
    tomorrow = tables.Column(
        "Schedule", "code", orderable=False, exclude_from_export=True, linkify=lambda record: _form_url(1, record.code)
    )

    def render_today(self) -> str:
        return "Today"

    def render_tomorrow(self) -> str:
        return "Tomorrow"


class TransactionFilter(django_filters.FilterSet):
    search = Search("code", "seller__code", "buyer__code")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Transaction.Kind.choices)


class TransactionList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Transactions"
    lead = "Those that both sides have confirmed. Each day's MW is on the entity's page of that day's schedule."
    table_class: Any = TransactionTable
    filterset_class = TransactionFilter
    empty = "There are no transactions. Propose one, and the other party confirms it."

    def rows(self) -> QuerySet[Transaction]:
        if self.actions():
            self.table_class = RevisableTransactionTable
        return visible_transactions(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        return [("Propose a transaction", _form_url(1))] if any(map(self.actor.can, SUBMITTERS)) else []


def _party() -> forms.Field:
    parties = Entity.objects.exclude(kind__in=("transmission", "link"))
    return forms.ModelChoiceField(parties, required=False, empty_label=OUTSIDE, to_field_name="code")


class TransactionForm(GridForm):
    code = forms.CharField(max_length=100, help_text="Its approval number. A known code is revised.")
    kind = forms.ChoiceField(choices=Transaction.Kind.choices)
    seller, buyer = _party(), _party()
    paise_per_kwh = forms.DecimalField(label="Price (paise/kWh)", required=False, max_digits=10, decimal_places=4)
    last_date = DayField(label="The same each day until", required=False)
    field_order = ["code", "kind", "seller", "buyer", "paise_per_kwh", "last_date"]


class TransactionPage(GridPage):
    rights = SUBMITTERS
    title = "Propose a transaction"
    form_class = TransactionForm
    button = "Propose"
    columns = (TRANSACTION_COLUMN,)

    def load(self) -> None:
        way = gate("transaction", self.day, timezone.now(), "bilateral")
        self.minutes, self.lead = block_minutes(self.day), f"{long_date(self.day)}. {way}"
        self.known = (
            visible_transactions(self.actor).filter(code=self.request.GET.get("code", "").replace("\0", "")).first()
        )

    def get_initial(self) -> dict[str, Any]:
        known = self.known
        return {"code": known.code, "kind": known.kind, "seller": known.seller, "buyer": known.buyer} if known else {}

    def stored(self, days_back: int = 0) -> Cells:
        code, day = self.known.code if self.known else "", self.day - timedelta(days_back)
        return cells_of(
            {"mw": series.read("transactions", "mw", [code], [day], minutes=self.minutes, measure="mean")[0, 0]}
        )

    def page_context(self) -> dict[str, Any]:
        return {"note": "MW on the State's grid, before its loss. A blank block keeps what was agreed, or is zero."}

    def save(self, values: dict[str, Series], data: dict[str, Any]) -> str:
        terms = {name: data[name] for name in ("code", "kind", "seller", "buyer", "paise_per_kwh", "reason")}
        entry = propose_transaction(
            self.actor, day=self.day, last_day=data["last_date"], mw=values["mw"], now=timezone.now(), **terms
        )
        messages.success(self.request, outcome(entry))
        return reverse("submission", args=[entry.pk])
