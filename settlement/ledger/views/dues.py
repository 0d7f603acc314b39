"""Dues, their ageing, defaults, and an entity's statement of account."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.html import format_html_join

from common.access import Right
from common.calc.document import Document
from common.calc.wording import side
from common.views.columns import Day, Rupees, Unbroken
from common.views.dates import today
from common.web.forms import DayField
from common.web.lists import NumberColumn, Search
from registry.models.entities import Entity
from registry.queries.scope import visible_entities
from settlement.ledger.calc.terms import PrimeRates
from settlement.ledger.queries import books, dues
from settlement.ledger.queries.securities import defaults
from settlement.ledger.queries.statement_of_account import statement_of_account
from settlement.ledger.views.base import DocumentPage, MoneyList, Status, pool_choices
from settlement.models.ledger import Due, Entry, Posting
from settlement.models.statements import Statement
from settlement.statements.calc.account import NIL


def _account_url(entity_id: int | None) -> str | None:
    return reverse("statement-of-account", args=[entity_id]) if entity_id else None


def _statement_url(record: Any) -> str | None:
    return reverse("statement", args=[record.statement_id]) if record.statement_id else None


class DueTable(tables.Table):
    party = tables.Column("Entity", order_by="entity__code", linkify=lambda record: _account_url(record.entity_id))
    statement = Unbroken("Statement", accessor="bill__reference", linkify=_statement_url)
    period = Day("Period from", accessor="bill__first_date")
    due_date = Day("Due", accessor="bill__due_date")
    amount = Rupees("Billed")
    principal = Rupees("Outstanding")
    interest = Rupees("Interest due")
    accruing = Rupees("Accruing", empty_values=(), orderable=False)
    status = tables.Column("Standing", empty_values=(), orderable=False)
    action = tables.Column("Action", empty_values=(), orderable=False, exclude_from_export=True)

    def before_render(self, request: Any) -> None:
        if not request.user.can(Right.KEEP_LEDGER):
            self.columns.hide("action")

    def render_action(self, record: Any) -> str:
        """Links to the forms for this due, filled in with its pool, party, statement and what clears it today."""
        about = {"pool": record.bill.pool, "statement": record.bill.reference}
        links = []
        if (owed := max(NIL, record.principal) + record.interest) > 0:
            about |= {"payer": record.entity_id or "region", "amount": owed + (self.value_accruing(record) or NIL)}
            links.append((reverse("receipt", query=about), "Record payment"))
        elif record.principal < 0 and not record.entity_id:
            about |= {"kind": Entry.Kind.REGION_PAID, "amount": -record.principal}
            links.append((reverse("debit", query=about), "Record payment"))
        if record.amount > 0 and record.interest_held < 0:
            links.append((reverse("waive-interest", args=[record.pk]), "Waive interest"))
        return format_html_join(" · ", '<a class="text-nowrap" href="{}">{}</a>', links)

    @cached_property
    def prime_rates(self) -> PrimeRates:
        return books.prime_rates()

    def value_accruing(self, record: Due) -> Decimal | None:
        return dues.accruing(record, today(), self.prime_rates)

    def render_accruing(self, record: Due, column: NumberColumn) -> str:
        amount = self.value_accruing(record)
        return "No prime rate" if amount is None else column.render(amount)

    def value_status(self, record: Due) -> str:
        return dues.status_of(record, today())

    def render_status(self, record: Due) -> str:
        return Status.html(self.value_status(record))


class DueFilter(django_filters.FilterSet):
    search = Search("entity__code", "entity__name", "bill__reference")
    pool = django_filters.ChoiceFilter("bill__pool", label="Pool", choices=pool_choices)
    standing = django_filters.ChoiceFilter(label="Standing", choices=list(dues.STANDINGS.items()), method="by_standing")

    def by_standing(self, rows: QuerySet[Due], name: str, value: str) -> QuerySet[Due]:
        return dues.in_standing(rows, value, today())


class DueList(MoneyList):
    title = "Dues"
    lead = "A positive amount is payable, and a negative one receivable. Accruing is the interest if paid today."
    table_class, filterset_class = DueTable, DueFilter
    empty = "Nothing is due. Dues appear here when a statement is issued."
    keeping = [("Record a receipt", "receipt")]
    related = [("Ageing", "ageing")]

    def rows(self) -> QuerySet[Due]:
        statement = Statement.objects.filter(number=OuterRef("bill__reference")).values("pk")
        held = Sum("postings__amount", filter=Q(postings__head=Posting.Head.INTEREST_HELD), default=NIL)
        return dues.visible_dues(self.actor).annotate(statement_id=Subquery(statement), interest_held=held)


class AgeingTable(tables.Table):
    party = tables.Column("Entity", linkify=lambda record: _account_url(record["entity_id"]))
    pool = Unbroken("Pool")
    not_due = Rupees("Not yet due")
    days_30 = Rupees("1-30 days")
    days_60 = Rupees("31-60 days")
    days_90 = Rupees("61-90 days")
    older = Rupees("Older")
    payable = Rupees("Payable")
    interest = Rupees("Interest due")
    accruing = Rupees("Accruing")
    receivable = Rupees("Receivable")


class Ageing(MoneyList):
    title = "Ageing"
    lead = "Unpaid principal, by the days since it fell due."
    table_class = AgeingTable
    empty = "Nothing is outstanding."

    def rows(self) -> list[dict[str, Any]]:
        return dues.ageing(self.actor, today())


class DefaultTable(tables.Table):
    code = tables.Column("Entity", linkify=lambda record: _account_url(record["entity"].pk))
    what = tables.Column("Default")
    reference = tables.Column("On")
    since = Day("Since")
    amount = Rupees("Amount")
    outstanding = Rupees("Outstanding")
    cleared_date = Day("Cleared")
    status = Status("Standing")
    clause = tables.Column()


class Defaults(MoneyList):
    title = "Defaults"
    lead = "Payments that outran the time which the rulebook allows, and securities not opened or recouped in time."
    table_class = DefaultTable
    empty = "There has been no default."

    def rows(self) -> list[dict[str, Any]]:
        return [
            {**vars(one), "code": one.entity.code, "status": "continuing" if one.outstanding else "cleared"}
            for one in defaults(self.actor, today())
        ]


class BalanceTable(tables.Table):
    code = tables.Column("Entity", linkify=("statement-of-account", [tables.A("pk")]))
    name = tables.Column()
    principal = Rupees("Principal")
    interest = Rupees("Interest")
    advance = Rupees("Advance")
    balance = Rupees("Balance")
    side = tables.Column(accessor="balance", verbose_name="Side")

    def render_side(self, value: Decimal) -> str:
        return side(value)


class BalanceFilter(django_filters.FilterSet):
    search = Search("code", "name")


class Balances(MoneyList):
    title = "Statements of account"
    lead = "Each entity's balance over all pools. Open one for its entries, in Excel or PDF too."
    table_class, filterset_class = BalanceTable, BalanceFilter
    empty = "No entity is registered."

    def rows(self) -> QuerySet[Entity]:
        return books.with_entity_balances(visible_entities(self.actor))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not request.GET and not self.actor.can(Right.SEE_ALL) and len(own := self.actor.entity_ids()) == 1:
            return redirect("statement-of-account", *own)
        return super().get(request, *args, **kwargs)


class SpanForm(forms.Form):
    first = DayField(label="From")
    last = DayField(label="To")

    def clean(self) -> None:
        first, last = (self.cleaned_data.get(name) for name in ("first", "last"))
        if first and last and last < first:
            self.add_error("last", "The last day is before the first.")


class StatementOfAccount(DocumentPage):
    rights = (Right.SEE_DUES,)
    title = "Statement of account"
    form_class, file_route = SpanForm, "statement-of-account-file"

    def initial(self) -> dict[str, Any]:
        return dict(zip(("first", "last"), books.usual_span(today()), strict=True))

    def document(self, asked: dict[str, Any]) -> tuple[Document, str]:
        entity = get_object_or_404(visible_entities(self.actor), pk=self.kwargs["pk"])
        return statement_of_account(
            self.actor, entity, today=today(), **asked
        ), f"account-{entity.code}-{asked['last']}"
