"""Bank details, the letterhead, and the payment files of the pay-outs that were made."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.html import format_html

from common.access import Right
from common.views.columns import Day, Rupees, Unbroken
from common.views.dates import today
from common.web.forms import DayField
from common.web.lists import Search
from common.web.pages import FormPage, RightsRequiredView, download
from registry.models.entities import Entity
from registry.queries.rulebooks import state_name
from settlement.ledger.operations.bank_accounts import set_bank_account, set_letterhead
from settlement.ledger.queries.bank_accounts import letterhead_on, payment_file, visible_accounts
from settlement.ledger.views.base import MoneyList, PoolColumn, pool_choices
from settlement.models.bank_accounts import BankAccount
from settlement.models.ledger import PayOutRun
from settlement.statements.calc.bill import office_of
from settlement.statements.calc.statement import party


class BankAccountTable(tables.Table):
    owner = tables.Column("Account of", order_by=("pool", "entity__code"))
    from_date = Day("From")
    holder = tables.Column("In the name of")
    bank = tables.Column()
    number = Unbroken("Number")
    ifsc = Unbroken("IFSC")


class BankAccountFilter(django_filters.FilterSet):
    search = Search("entity__code", "pool", "holder", "number")


class BankAccounts(MoneyList):
    title = "Bank accounts"
    lead = "Bills and payment files use the account in force on their date. A change is a new row."
    table_class, filterset_class = BankAccountTable, BankAccountFilter
    empty = "No account is recorded. A bill needs its pool's account, and a payment file needs the receivers' too."
    keeping = [("Record an account", "bank-account-add"), ("Letterhead", "letterhead")]

    def rows(self) -> QuerySet[BankAccount]:
        return visible_accounts(self.actor)


def _owners() -> list[tuple[str, str]]:
    pools = pool_choices()
    return [
        ("", "Choose"),
        *((f"pool:{pool}", title) for pool, title in pools),
        *((f"region:{pool}", f"The region, as paid from the {title}") for pool, title in pools),
        *((f"entity:{one.pk}", party(one.code, one.name)) for one in Entity.objects.all()),
    ]


class BankAccountForm(forms.Form):
    owner = forms.ChoiceField(label="Account of", choices=_owners)
    from_date = DayField(label="From", initial=today)
    holder = forms.CharField(label="In the name of", max_length=200)
    bank = forms.CharField(label="Bank and branch", max_length=200)
    number = forms.CharField(label="Account number", max_length=50)
    ifsc = forms.CharField(label="IFSC", max_length=20)


class AddBankAccount(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Record a bank account"
    lead = "An entity is told when its account is recorded."
    form_class = BankAccountForm
    button, success = "Record", "The account is recorded."

    def perform(self, data: dict[str, Any]) -> str:
        kind, _, name = data.pop("owner").partition(":")
        data |= {"entity": Entity.objects.get(pk=name)} if kind == "entity" else {"pool": name}
        set_bank_account(self.actor, is_region=kind == "region", **data)
        return reverse("bank-accounts")


class LetterheadForm(forms.Form):
    from_date = DayField(label="For statements issued from", initial=today)
    office = forms.CharField(max_length=200)
    address = forms.CharField(max_length=300, required=False)
    contact = forms.CharField(label="Telephone and email", max_length=200, required=False)
    signatory = forms.CharField(label="Signatory's name", max_length=200)
    designation = forms.CharField(max_length=200)


class LetterheadPage(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Letterhead"
    lead = "The heading and the signatory of each statement's first page. Files that have been made do not change."
    form_class = LetterheadForm
    success = "The letterhead is recorded."

    def get_initial(self) -> dict[str, Any]:
        if current := letterhead_on(today()):
            return {name: getattr(current, name) for name in LetterheadForm.base_fields if name != "from_date"}
        return {"office": office_of(state_name(today()))}

    def perform(self, data: dict[str, Any]) -> str:
        set_letterhead(self.actor, **data)
        return reverse("bank-accounts")


class RunTable(tables.Table):
    id = tables.Column("Pay-out")
    date = Day("Paid on")
    pool = PoolColumn("Pool", accessor="bill__pool")
    statement = Unbroken("Statement", accessor="bill__reference")
    amount = Rupees("To the bank")
    files = tables.Column("Payment file", empty_values=(), orderable=False, exclude_from_export=True)

    def render_files(self, record: Any) -> str:
        urls = (reverse("payment-file", args=[record.pk, suffix]) for suffix in ("csv", "xlsx"))
        return format_html('<a href="{}">CSV</a> · <a href="{}">Excel</a>', *urls) if record.amount else "None"


class RunFilter(django_filters.FilterSet):
    search = Search("bill__reference")


class PaymentFiles(MoneyList):
    rights = (Right.SEE_ALL,)
    title = "Payment files"
    lead = "Each pay-out that was recorded, with its file for the bank. Send a file to the bank only once."
    table_class, filterset_class = RunTable, RunFilter
    empty = "No pay-out has been recorded yet."
    related = [("Pay-outs", "pay-outs"), ("Bank accounts", "bank-accounts")]

    def rows(self) -> QuerySet[PayOutRun]:
        standing = Sum("entries__amount", filter=Q(entries__reversal=None))
        return PayOutRun.objects.select_related("bill").annotate(amount=standing).order_by("-pk")


class PaymentFile(RightsRequiredView):
    rights = (Right.SEE_ALL,)

    def get(self, request: HttpRequest, pk: int, suffix: str) -> HttpResponse:
        if suffix not in ("csv", "xlsx"):
            raise Http404
        return download(*payment_file(get_object_or_404(PayOutRun, pk=pk), suffix))
