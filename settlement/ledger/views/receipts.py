"""Money coming in: the receipt form, bank statements, and refunds of what was paid in excess."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right
from common.calc.document import Grid, Heading, money
from common.uploads import start_import
from common.views.columns import Day, Rupees
from common.views.dates import today
from common.views.forms import PrefilledPage
from common.web.forms import DayField, FilesField, as_file
from common.web.lists import Search
from common.web.pages import FormPage
from registry.models.entities import Entity
from settlement.ledger.operations import payments
from settlement.ledger.queries import books
from settlement.ledger.views.base import (
    MoneyList,
    PoolColumn,
    RupeesField,
    Status,
    another_payment_field,
    pool_choices,
    pool_field,
)
from settlement.models.ledger import REGION_NAME, BankLine
from settlement.statements.calc.statement import party

_REGION = ("region", REGION_NAME)
_FUNDS = ("funds", "Other funds: working capital, a deficit made good, bank interest")
_ASIDE = ("aside", "Nobody: set it aside, off the books")


def _payer_field(*others: tuple[str, str], label: str = "Payer") -> forms.ChoiceField:
    def choices() -> list[tuple[str, str]]:
        return [("", "Choose"), *((str(one.pk), party(one.code, one.name)) for one in Entity.objects.all()), *others]

    return forms.ChoiceField(label=label, choices=choices)


def _entity(payer: str) -> Entity | None:
    return Entity.objects.get(pk=payer) if payer.isdigit() else None


def _statement_field() -> forms.CharField:
    return forms.CharField(
        required=False,
        max_length=100,
        help_text="Its number, if the payer named one. Otherwise the oldest dues are cleared first.",
    )


class ReceiptForm(forms.Form):
    pool = pool_field()
    payer = _payer_field(_REGION, _FUNDS)
    date = DayField(label="Credited on", initial=today, help_text="Interest runs to this date.")
    amount = RupeesField()
    reference = forms.CharField(label="Bank reference", max_length=100, help_text="The UTR or the cheque's number.")
    statement = _statement_field()
    note = forms.CharField(required=False, max_length=500)
    is_another_payment = another_payment_field()


class ReceiptPage(PrefilledPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Record a receipt"
    lead = "A part payment is taken as it comes. Anything beyond the payer's dues is held as an advance."
    form_class = ReceiptForm
    button, success = "Record", "The receipt is recorded."

    def perform(self, data: dict[str, Any]) -> str:
        payer, day = data.pop("payer"), data.pop("date")
        entry = payments.record_receipt(
            self.actor, entity=_entity(payer), is_funding=payer == _FUNDS[0], day=day, today=today(), **data
        )
        return reverse("ledger-entry", args=[entry.pk])


class RefundForm(forms.Form):
    pool = pool_field()
    payer = _payer_field(_REGION, label="Refund to")
    date = DayField(label="Paid on", initial=today)
    amount = RupeesField()
    reference = forms.CharField(label="Bank reference", max_length=100)
    is_another_payment = another_payment_field()


class RefundPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Refund an advance"
    lead = "An advance that is not refunded goes towards the payer's next statement."
    form_class = RefundForm
    button, success = "Record", "The refund is recorded."

    def perform(self, data: dict[str, Any]) -> str:
        entity, day = _entity(data.pop("payer")), data.pop("date")
        entry = payments.refund_advance(self.actor, entity=entity, day=day, today=today(), **data)
        return reverse("ledger-entry", args=[entry.pk])


def _credit_url(record: Any) -> str | None:
    if record.is_waiting:
        return reverse("bank-credit", args=[record.pk])
    return None if record.set_aside else reverse("ledger-entry", args=[record.entry_id])


class CreditTable(tables.Table):
    date = Day("Date")
    pool = PoolColumn("Pool")
    amount = Rupees("Credit")
    reference = tables.Column()
    narration = tables.Column()
    status = tables.Column("Standing", accessor="is_waiting")
    entry = tables.Column("Assigned to", empty_values=(), order_by="entry_id", linkify=_credit_url)

    def value_status(self, record: Any) -> str:
        return "waiting" if record.is_waiting else "set aside" if record.set_aside else "assigned"

    def render_status(self, record: Any) -> str:
        return Status.html(self.value_status(record))

    def before_render(self, request: Any) -> None:
        if not request.user.can(Right.KEEP_LEDGER):
            self.columns["entry"].link = None

    def render_entry(self, record: Any) -> str:
        if record.is_waiting:
            return "Choose the payer"
        return record.set_aside or record.entry.party or "Other funds"


class CreditFilter(django_filters.FilterSet):
    search = Search("reference", "narration", "entry__entity__code")
    pool = django_filters.ChoiceFilter(label="Pool", choices=pool_choices)
    waiting = django_filters.TypedChoiceFilter(
        "is_waiting", label="Standing", choices=[("", "All"), ("yes", "Waiting")], coerce=bool
    )


class CreditList(MoneyList):
    rights = (Right.SEE_ALL,)
    title = "Bank credits"
    lead = "Credits from the pools' bank statements. One whose payer is not clear waits here, off the books."
    table_class, filterset_class = CreditTable, CreditFilter
    empty = "No bank statement has been loaded. Load one to record its receipts together."
    keeping = [("Load a bank statement", "bank-statement")]
    related = [("Reconciliation", "bank-reconciliation")]

    def rows(self) -> QuerySet[BankLine]:
        lines = BankLine.objects.filter(amount__gt=0)
        lines = lines.annotate(is_waiting=Exists(books.waiting_lines().filter(pk=OuterRef("pk"))))
        return lines.select_related("entry__entity").order_by("-is_waiting", "-date", "-pk")


class BankStatementForm(forms.Form):
    pool = pool_field()
    uploads = FilesField(
        label="Bank statement",
        help_text="CSV or Excel, as the bank gives it, with its debits and its running balance.",
    )


class BankStatementPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Load a bank statement"
    lead = "A credit that names one entity becomes its receipt. Lines that were loaded before are passed over."
    form_class = BankStatementForm
    button = "Load"

    def perform(self, data: dict[str, Any]) -> str:
        given = list(map(as_file, data["uploads"]))
        return reverse("job", args=[start_import(self.actor, given, {"pool": data["pool"]}).pk])


class AssignForm(forms.Form):
    payer = _payer_field(_REGION, _FUNDS, _ASIDE)
    statement = _statement_field()
    reason = forms.CharField(required=False, max_length=500, help_text="Needed only to set the credit aside.")
    is_another_payment = another_payment_field()


class AssignPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Assign a bank credit"
    lead = "It goes on the books on the bank's date."
    template_name = "settlement/ledger/grid_form.html"
    form_class = AssignForm
    success = "The credit is dealt with."

    @cached_property
    def line(self) -> BankLine:
        return get_object_or_404(BankLine, pk=self.kwargs["pk"], amount__gt=0)

    def page_context(self) -> dict[str, Any]:
        line = self.line
        headings = [*map(Heading, ("Pool", "Date", "Reference", "Narration")), money("Credit")]
        row = (line.get_pool_display(), line.date, line.reference, line.narration, line.amount)
        return {"figures": Grid(headings, [row])}

    def perform(self, data: dict[str, Any]) -> str:
        payer = data["payer"]
        if payer == _ASIDE[0]:
            payments.set_line_aside(self.actor, self.line, reason=data["reason"])
        else:
            payments.assign_line(
                self.actor,
                self.line,
                entity=_entity(payer),
                statement=data["statement"],
                is_funding=payer == _FUNDS[0],
                is_another_payment=data["is_another_payment"],
            )
        return reverse("bank-credits")
