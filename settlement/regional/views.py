"""The pages that list and enter what the State pays the region."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from common.access import Right
from common.views.columns import Rupees
from common.web.forms import DayField
from common.web.lists import DayFilter
from common.web.pages import FormPage
from settlement.models.regional import RegionalAmount
from settlement.regional import operations
from settlement.statements.views.input_lists import SAVED_MESSAGE, InputList


class RegionalTable(tables.Table):
    date = tables.DateColumn()
    account = tables.Column()
    amount = Rupees("State pays the region")

    def render_account(self, value: str) -> str:
        return operations.REGIONAL_ACCOUNTS[value]


class RegionalFilter(django_filters.FilterSet):
    account = django_filters.ChoiceFilter(label="Account", choices=list(operations.REGIONAL_ACCOUNTS.items()))
    since = DayFilter("date", "gte", label="From")
    until = DayFilter("date", "lte", label="To")


class RegionalList(InputList):
    rights = (Right.SEE_DRAFTS,)
    title = "Regional amounts"
    lead = "What the State pays the region. A negative amount is what it receives."
    table_class, filterset_class = RegionalTable, RegionalFilter
    entry = ("Enter an amount", "regional-enter")
    empty = "No amount has been entered. The weekly accounts need them from the region's bills."

    def rows(self) -> QuerySet[RegionalAmount]:
        return RegionalAmount.objects.order_by("-date", "account")


class RegionalForm(forms.Form):
    account = forms.ChoiceField(choices=operations.REGIONAL_ACCOUNTS)
    date = DayField(help_text="For the reactive account, the week's Monday.")
    amount = forms.DecimalField(label="State pays the region (₹)", help_text="Negative if the State receives it.")


class EnterRegional(FormPage):
    rights = (Right.SETTLE,)
    title = "Enter a regional amount"
    lead = "To correct an amount, enter it again with the same account and date."
    form_class = RegionalForm
    success = SAVED_MESSAGE

    def perform(self, data: dict[str, Any]) -> str:
        operations.enter_regional_amount(self.actor, **data)
        return reverse("regional")
