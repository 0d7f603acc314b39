"""The pages that follow the reactive reserve from week to week, and enter its opening balance."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.urls import reverse

from common.access import Right
from common.calc.wording import rupees
from common.views.columns import Rupees
from common.web.forms import DayField
from common.web.pages import FormPage
from settlement.accounts.reactive.operations import enter_opening_reserve
from settlement.accounts.reactive.queries import ReserveWeek, opening_doubt, reserve_to_date
from settlement.models.reactive import OpeningReserve
from settlement.statements.views.input_lists import SAVED_MESSAGE, InputList


class ReserveTable(tables.Table):
    monday = tables.DateColumn(verbose_name="Week of", accessor="week__first")
    case = tables.Column(accessor="settled__case")
    brought_forward = Rupees("Brought forward", accessor="settled__brought_forward")
    payable = Rupees("Paid in", accessor="settled__payable")
    regional = Rupees("To the region", accessor="settled__regional")
    receivable = Rupees("Due to receivers", accessor="settled__receivable")
    paid_out = Rupees("Paid to receivers", accessor="settled__paid_out")
    carried_forward = Rupees("Carried forward", accessor="settled__carried_forward")
    run = tables.Column("Issued run", linkify=("run", [tables.A("run")]), default="Not issued", orderable=False)


class ReserveList(InputList):
    rights = (Right.SEE_DRAFTS,)
    title = "Reactive reserve"
    table_class = ReserveTable
    entry = ("Enter an opening reserve", "reactive-reserve-enter")
    empty = "No week has been computed. The reserve starts at zero unless an opening reserve is entered."

    @cached_property
    def chain(self) -> tuple[list[ReserveWeek], list[str]]:
        return reserve_to_date()

    def rows(self) -> list[ReserveWeek]:
        return self.chain[0][::-1]

    def page_context(self) -> dict[str, Any]:
        lead = [
            "Each week is settled from its issued statement, or else from today's inputs, and moves all that follow."
        ]
        if opening := OpeningReserve.objects.order_by("monday").last():
            lead.append(f"The reserve opened at {rupees(opening.amount)} on {opening.monday:%d %b %Y}.")
        return {"lead": " ".join([*lead, *(f"{problem}." for problem in self.chain[1])])}


class ReserveForm(forms.Form):
    monday = DayField(label="Monday on which it opens")
    amount = forms.DecimalField(label="Reserve (₹)", help_text="Negative for a deficit.")


class EnterReserve(FormPage):
    rights = (Right.SETTLE,)
    title = "Enter an opening reserve"
    lead = "For a reserve brought in from other books. From that Monday on, earlier weeks no longer count."
    form_class = ReserveForm
    success = SAVED_MESSAGE

    def perform(self, data: dict[str, Any]) -> str:
        enter_opening_reserve(self.actor, **data)
        if doubt := opening_doubt(data["monday"]):
            messages.warning(self.request, doubt)
        return reverse("reactive-reserve")
