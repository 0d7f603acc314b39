"""The pools' books: balances, entries, reversals and pay-outs."""

from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from common.access import Right
from common.calc.document import Grid, Heading, money
from common.views.columns import Day, Rupees
from common.views.dates import today
from common.web.forms import DayField
from common.web.lists import DayFilter, Search
from common.web.pages import FormPage, Page
from settlement.ledger.calc.payments import total
from settlement.ledger.operations.payments import REVERSIBLE, pay_out, reverse_entry
from settlement.ledger.queries import books
from settlement.ledger.queries.differences import awaiting_adjustment
from settlement.ledger.queries.pay_outs import PayOutPlan, all_plans, pay_out_plans, trial_balances
from settlement.ledger.queries.statement_of_account import statements_of, visible_entries
from settlement.ledger.views.base import MoneyList, PoolColumn, Status, pool_choices
from settlement.models.ledger import Bill, Entry, Posting
from settlement.statements.calc.account import NIL


class Pools(Page):
    rights = (Right.SEE_ALL,)
    title = "Pools"
    lead = "Each pool's trial balance. Bank reconciliation compares its bank figure with the bank's statements."
    template_name = "settlement/ledger/pools.html"

    def page_context(self) -> dict[str, Any]:
        plans, waiting = all_plans(today()), list(books.waiting_lines().values_list("pool", "amount"))
        titles = books.pools_on(today())
        balances, unadjusted = trial_balances(titles), awaiting_adjustment(titles)
        in_bank = books.balances_by_pool(Posting.objects.filter(head=Posting.Head.BANK))
        pools = [
            {
                "code": pool,
                "title": title,
                "bank": in_bank.get(pool, NIL),
                "ready": total(plan.amount for plan in plans if plan.bill.pool == pool),
                "waiting": total(amount for own, amount in waiting if own == pool),
                "is_unadjusted": pool in unadjusted,
                "balances": balances[pool],
            }
            for pool, title in titles.items()
        ]
        return {"pools": pools, "keeps": self.actor.can(Right.KEEP_LEDGER)}


def _statement_links(statements: list[tuple[str, int | None]]) -> str:
    """A bill that is not a statement, such as a call for working capital, is named without a link."""
    links = (
        format_html('<a class="text-nowrap" href="{}">{}</a>', reverse("statement", args=[pk]), number)
        if pk
        else number
        for number, pk in statements
    )
    return format_html_join(", ", "{}", ((link,) for link in links))


class EntryTable(tables.Table):
    id = tables.Column("Entry", linkify=("ledger-entry", [tables.A("pk")]))
    date = Day("Date")
    pool = PoolColumn("Pool")
    kind = tables.Column()
    party = tables.Column("Party", order_by="entity__code")
    amount = Rupees("Amount")
    reference = tables.Column()
    statements = tables.Column("Statement", empty_values=(), orderable=False, exclude_from_export=True)
    note = tables.Column()
    reversal = tables.Column("Reversed by", accessor="reversal__pk")

    @cached_property
    def _statements(self) -> dict[int, list[tuple[str, int | None]]]:
        return statements_of([row.record.pk for row in self.paginated_rows])

    def render_statements(self, record: Entry) -> str:
        return _statement_links(self._statements.get(record.pk, []))


class EntryFilter(django_filters.FilterSet):
    search = Search("entity__code", "entity__name", "reference", "note")
    pool = django_filters.ChoiceFilter(label="Pool", choices=pool_choices)
    kind = django_filters.ChoiceFilter(label="Kind", choices=Entry.Kind.choices)
    first = DayFilter("date", "gte", label="From")
    last = DayFilter("date", "lte", label="To")


class EntryList(MoneyList):
    title = "Ledger"
    lead = "No entry is ever changed. A mistake is undone by a reversal, and both stay on the books."
    table_class, filterset_class = EntryTable, EntryFilter
    empty = "There is no entry yet. Payments appear here as they are recorded."
    keeping = [("Record a receipt", "receipt"), ("Record a debit", "debit"), ("Refund an advance", "refund")]

    def rows(self) -> QuerySet[Entry]:
        return visible_entries(self.actor)


def _postings(entry: Entry) -> Grid:
    sides = list(entry.postings.select_related("entity", "due__bill", "due__entity").order_by("pk"))
    rows = [
        (
            side.fund.replace("_", " ").capitalize() or side.get_head_display(),
            side.due.party if side.due else str(side.entity or ""),
            side.due.bill.reference if side.due else "",
            *((side.amount, None) if side.amount > 0 else (None, -side.amount)),
        )
        for side in sides
    ]
    debits, credits = (total(abs(side.amount) for side in sides if side.amount * sign > 0) for sign in (1, -1))
    headings = [*map(Heading, ("Account", "Party", "Statement")), money("Debit"), money("Credit")]
    return Grid(headings, rows, total=["Total", "", "", debits, credits], empty="Nothing was payable or receivable.")


class EntryPage(Page):
    rights = (Right.SEE_DUES,)
    template_name = "settlement/ledger/entry.html"

    def page_context(self) -> dict[str, Any]:
        entry = get_object_or_404(visible_entries(self.actor), pk=self.kwargs["pk"])
        stands = entry.kind in REVERSIBLE and not hasattr(entry, "reversal")
        return {
            "title": f"Entry {entry.pk}: {entry.get_kind_display()}",
            "entry": entry,
            "effects": visible_entries(self.actor).filter(cause=entry).order_by("pk"),
            "statements": _statement_links(statements_of([entry.pk]).get(entry.pk, [])),
            "postings": _postings(entry),
            "can_reverse": stands and self.actor.can(Right.KEEP_LEDGER),
        }


class ReversalForm(forms.Form):
    reason = forms.CharField(max_length=500, help_text="The entity sees this on its statement of account.")


class ReversalPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    template_name = "settlement/ledger/grid_form.html"
    lead = "This posts the opposite of the entry, and of those that came with it. Other payments are applied again."
    form_class = ReversalForm
    button, success = "Reverse", "The entry is reversed."

    @cached_property
    def entry(self) -> Entry:
        return get_object_or_404(visible_entries(self.actor), pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Reverse entry {self.entry.pk}", "figures": _postings(self.entry)}

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("ledger-entry", args=[reverse_entry(self.actor, self.entry, today=today(), **data).pk])


class PlanTable(tables.Table):
    statement = tables.Column(linkify=lambda record: record["url"])
    pool = PoolColumn("Pool")
    receivable = Rupees("Receivable")
    collected = Rupees("Collected or set off")
    paid_out = Rupees("Paid out or set off")
    amount = Rupees("Ready, with interest")
    pay_by = Day("Pay by")
    status = Status("Standing")


class PayOuts(MoneyList):
    rights = (Right.SEE_ALL,)
    title = "Pay-outs"
    lead = "What has been collected on each statement, and not yet passed on. The accountant opens one to pay it."
    table_class = PlanTable
    empty = "Nothing is waiting to be paid out. A statement appears here when money comes in against it."
    related = [("Payment files", "payment-files")]

    def rows(self) -> list[dict[str, Any]]:
        keeps = self.actor.can(Right.KEEP_LEDGER)
        return [
            {
                **vars(plan.cash),
                "statement": plan.bill.reference,
                "url": reverse("pay-out", args=[plan.bill.pk]) if keeps else None,
                "pool": plan.bill.pool,
                "amount": plan.amount,
                "pay_by": plan.pay_by,
                "status": "late" if plan.pay_by < today() else "ready",
            }
            for plan in all_plans(today())
        ]


class PayOutForm(forms.Form):
    date = DayField(label="Paid on", initial=today)
    reference = forms.CharField(label="Bank reference", max_length=100, required=False)
    expected = forms.DecimalField(widget=forms.HiddenInput, max_digits=18, decimal_places=2)


class PayOutPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    template_name = "settlement/ledger/grid_form.html"
    lead = "Principal is shared pro rata. Each entity gets no more interest than its own wait earned."
    form_class = PayOutForm
    button, success = "Record the pay-out", "The pay-out is recorded. Its file for the bank is under Payment files."

    @cached_property
    def bill(self) -> Bill:
        return get_object_or_404(Bill, pk=self.kwargs["pk"])

    @cached_property
    def plan(self) -> PayOutPlan | None:
        return next((plan for plan in pay_out_plans(self.bill.pool, today()) if plan.bill == self.bill), None)

    def get_initial(self) -> dict[str, Any]:
        return {"expected": self.plan.amount if self.plan else Decimal(0)}

    def page_context(self) -> dict[str, Any]:
        shares = self.plan.shares if self.plan else []
        withheld = self.plan.withheld if self.plan else {}
        rows = [
            (
                due.party,
                -due.amount,
                principal,
                interest,
                held := withheld.get(due.pk, NIL),
                principal + interest - held,
            )
            for due, principal, interest in shares
        ]
        amounts = ("As billed", "Principal now", "Interest now", "Set off, as overdue", "To pay")
        figures = Grid(
            [Heading("Receiver"), *map(money, amounts)],
            rows,
            total=["Total", *map(total, list(zip(*rows, strict=True))[1:])],
            empty="All that was collected has been passed on.",
        )
        return {"title": f"Pay out on {self.bill}", "figures": figures}

    def perform(self, data: dict[str, Any]) -> str:
        pay_out(self.actor, self.bill, day=data.pop("date"), today=today(), **data)
        return reverse("pay-outs")
