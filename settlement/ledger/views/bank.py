"""The pools' debits, and the page that reconciles their books with the bank."""

from functools import cached_property
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right
from common.calc.document import Grid, Heading, money
from common.views.dates import today
from common.views.forms import PrefilledPage
from common.web.forms import DayField
from common.web.pages import FormPage, Page
from settlement.ledger.calc.payments import total
from settlement.ledger.operations import debits, payments
from settlement.ledger.queries import bank
from settlement.ledger.views.base import RupeesField, another_payment_field, pool_choices, pool_field
from settlement.models.ledger import BankLine, Entry

_KINDS = [("", "Choose"), *((kind.value, kind.label) for kind in debits.DEBIT_KINDS)]
_ASIDE, _RETURN = "aside", "return:"


def _statement_field() -> forms.CharField:
    help_text = "For a payment to the region: the statement that it is for, if that has been issued."
    return forms.CharField(required=False, max_length=100, help_text=help_text)


class DebitForm(forms.Form):
    pool = pool_field()
    kind = forms.ChoiceField(choices=_KINDS)
    date = DayField(label="Debited on", initial=today)
    amount = RupeesField()
    reference = forms.CharField(label="Bank reference", max_length=100, required=False)
    statement = _statement_field()
    note = forms.CharField(required=False, max_length=500)
    is_another_payment = another_payment_field()


class DebitPage(PrefilledPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Record a debit"
    lead = "Money that left a pool's account other than as a pay-out or a refund. The region may be paid ahead."
    form_class = DebitForm
    button, success = "Record", "The debit is recorded."

    def perform(self, data: dict[str, Any]) -> str:
        entry = debits.record_debit(self.actor, day=data.pop("date"), today=today(), **data)
        return reverse("ledger-entry", args=[entry.pk])


class BankDebitForm(forms.Form):
    kind = forms.ChoiceField(label="It was")
    statement = _statement_field()
    note = forms.CharField(required=False, max_length=500, help_text="Needed for another payment, or to set it aside.")


class BankDebitPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Record a bank debit"
    lead = "It goes on the books on the bank's date. Record a pay-out or a refund on its own page, and it is matched."
    template_name = "settlement/ledger/grid_form.html"
    form_class = BankDebitForm
    success = "The debit is dealt with."

    @cached_property
    def line(self) -> BankLine:
        return get_object_or_404(BankLine, pk=self.kwargs["pk"], amount__lt=0)

    def get_form(self, form_class: Any = None) -> Any:
        form: Any = super().get_form(form_class)
        recorded = [
            (str(entry.pk), f"Entry {entry.pk}: {entry.get_kind_display()} {entry.party}, {entry.date:%d %b %Y}")
            for entry in bank.unmatched_payments(self.line.pool).filter(amount=-self.line.amount)
        ]
        recorded += [
            (f"{_RETURN}{entry.pk}", f"The return of entry {entry.pk}: Receipt {entry.party}, {entry.date:%d %b %Y}")
            for entry in bank.returnable_receipts(self.line)
        ]
        form.fields["kind"].choices = [*_KINDS, *recorded, (_ASIDE, "None of these: set it aside, off the books")]
        return form

    def page_context(self) -> dict[str, Any]:
        line = self.line
        headings = [*map(Heading, ("Pool", "Date", "Reference", "Narration")), money("Debit")]
        row = (line.get_pool_display(), line.date, line.reference, line.narration, -line.amount)
        return {"figures": Grid(headings, [row])}

    def perform(self, data: dict[str, Any]) -> str:
        line = self.line
        if data["kind"] == _ASIDE:
            payments.set_line_aside(self.actor, line, reason=data["note"])
        elif data["kind"].startswith(_RETURN):
            receipt = Entry.objects.get(pk=data["kind"].removeprefix(_RETURN))
            payments.return_receipt(self.actor, line, receipt=receipt, today=today())
        elif data["kind"].isdigit():
            debits.match_debit(self.actor, line, entry=Entry.objects.get(pk=data["kind"]))
        else:
            data |= {"day": line.date, "amount": -line.amount, "reference": line.reference, "line": line}
            data["note"] = data["note"] or line.narration
            debits.record_debit(self.actor, pool=line.pool, today=today(), **data)
        return reverse("bank-reconciliation")


def _summary(found: bank.Reconciliation) -> Grid:
    lines, entries = [line.amount for line in found.only_in_bank], list(map(bank.banked, found.only_in_books))
    rows = [
        (
            f"Balance at the bank on {found.last_date:%d %b %Y}" if found.last_date else "At the bank",
            found.bank_balance,
        ),
        ("Credits that are not on the books", -total(amount for amount in lines if amount > 0)),
        ("Debits that are not on the books", -total(amount for amount in lines if amount < 0)),
        ("Receipts that are not on a statement", total(amount for amount in entries if amount > 0)),
        ("Payments that are not on a statement", total(amount for amount in entries if amount < 0)),
        ("Not explained", None if found.unexplained is None else -found.unexplained),
    ]
    return Grid([Heading("Item"), money("Amount")], rows, total=["Balance in the books", found.book_balance])


class BankReconciliation(Page):
    rights = (Right.SEE_ALL,)
    title = "Bank reconciliation"
    lead = "Each pool's bank statements against its books, with whatever is in one and not in the other."
    template_name = "settlement/ledger/reconciliation.html"

    def page_context(self) -> dict[str, Any]:
        found = {title: bank.reconciliation(pool) for pool, title in pool_choices()}
        pools = [
            {
                "title": title,
                "found": one,
                "summary": _summary(one),
                "entries": [(e, bank.banked(e)) for e in one.only_in_books],
            }
            for title, one in found.items()
        ]
        return {"pools": pools, "keeps": self.actor.can(Right.KEEP_LEDGER)}
