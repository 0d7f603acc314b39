"""The pages that list QCAs' dues in default, pass them to the members, and reverse that."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.calc.document import Grid, Heading, money
from common.calc.wording import rupees
from common.documents.printed import printed_grid
from common.views.columns import Rupees
from common.web.lists import ListPage
from common.web.pages import FormPage
from settlement.accounts.wind_solar.operations.defaults import pass_to_members, reverse_passing
from settlement.accounts.wind_solar.queries.defaults import WeekInDefault, members_parts, passed_on, qca_defaults


def _url(record: WeekInDefault) -> str:
    return reverse("qca-default", query={"qca": record.qca, "week": record.week.code})


class DefaultTable(tables.Table):
    qca = tables.Column("QCA")
    week = tables.Column(linkify=_url, order_by="week__first")
    principal = Rupees("Unpaid")
    interest = Rupees("Interest to date", orderable=False)


class DefaultList(ListPage):
    rights = (Right.KEEP_LEDGER,)
    title = "QCAs' dues in default"
    lead = "Open a week to pass what is unpaid to the QCA's members."
    table_class = DefaultTable
    empty = "No QCA is in default."

    def rows(self) -> list[WeekInDefault]:
        return qca_defaults(self.actor, timezone.localdate())

    def actions(self) -> list[tuple[str, str]]:
        return [("Reverse a bill to members", reverse("qca-default-reversal"))] if passed_on().exists() else []


class PassForm(forms.Form):
    expected = forms.DecimalField(widget=forms.HiddenInput)
    reason = forms.CharField(max_length=500, help_text="The members are told this.")


class PassToMembers(FormPage):
    rights = (Right.KEEP_LEDGER,)
    template_name = "settlement/wind_solar/pass_to_members.html"
    title = "Pass a QCA's dues to its members"
    form_class = PassForm
    button = "Bill the members"
    success = "The members have been billed."

    @cached_property
    def default(self) -> WeekInDefault:
        asked = self.request.GET.get("qca"), self.request.GET.get("week")
        for one in qca_defaults(self.actor, timezone.localdate()):
            if (one.qca, one.week.code) == asked:
                return one
        raise Http404

    def get_initial(self) -> dict[str, Any]:
        return {"expected": self.default.principal}

    def page_context(self) -> dict[str, Any]:
        default, parts = self.default, members_parts(self.default)
        grid = Grid([Heading("Member"), money("Payable")], sorted(parts.items()), total=["Total", sum(parts.values())])
        lead = (
            f"{default.qca} owes {rupees(default.principal)} for {default.week}. Its members will owe that and the "
            "interest to date, in proportion to their capacity."
        )
        return {"lead": lead, "grid": printed_grid(grid)}

    def perform(self, data: dict[str, Any]) -> str:
        default = self.default
        pass_to_members(self.actor, qca=default.qca, week=default.week.first, today=timezone.localdate(), **data)
        return reverse("qca-defaults")


def _bills() -> list[tuple[str, str]]:
    return [(bill.reference, f"{bill.reference}: {bill.period}") for bill in passed_on()]


class ReversalForm(forms.Form):
    reference = forms.ChoiceField(label="Bill", choices=_bills)
    reason = forms.CharField(max_length=500, help_text="The QCA and its members are told this.")


class ReversePassing(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Reverse a bill to a QCA's members"
    lead = "The members are credited with it, and the QCA owes its week again, with a new due date."
    form_class = ReversalForm
    button = "Reverse the bill"
    success = "The bill has been reversed."

    def perform(self, data: dict[str, Any]) -> str:
        reverse_passing(self.actor, today=timezone.localdate(), **data)
        return reverse("qca-defaults")
