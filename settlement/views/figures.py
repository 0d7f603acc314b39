"""Regional amounts, fuel price adjustments and the reactive reserve."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from common.access import Right
from common.calc.wording import rupees
from common.views.columns import Rupees
from common.web.forms import DayField
from common.web.lists import DayFilter, Figure, ListPage
from common.web.pages import FormPage
from registry.queries.tariffs import station_choices
from registry.views.choosing import StationFilter
from settlement.models.energy import FuelPriceAdjustment
from settlement.models.reactive import OpeningReserve
from settlement.models.regional import RegionalAmount
from settlement.operations import figures
from settlement.queries.figures import visible_adjustments
from settlement.queries.reactive import ReserveWeek, reserve_to_date

AGAIN = "Saved. An account already computed for that period needs computing again."


class FigureList(ListPage):
    """With a button for the accountant."""

    entry: tuple[str, str]

    def actions(self) -> list[tuple[str, str]]:
        return [(self.entry[0], reverse(self.entry[1]))] if self.actor.can(Right.SETTLE) else []


class RegionalTable(tables.Table):
    date = tables.DateColumn()
    account = tables.Column()
    amount = Rupees("State pays the region")

    def render_account(self, value: str) -> str:
        return figures.REGIONAL_ACCOUNTS[value]


class RegionalFilter(django_filters.FilterSet):
    account = django_filters.ChoiceFilter(label="Account", choices=list(figures.REGIONAL_ACCOUNTS.items()))
    since = DayFilter("date", "gte", label="From")
    until = DayFilter("date", "lte", label="To")


class RegionalList(FigureList):
    rights = (Right.SEE_DRAFTS,)
    title = "Regional amounts"
    lead = "What the State pays the region. A negative amount is what it receives."
    table_class, filterset_class = RegionalTable, RegionalFilter
    entry = ("Enter an amount", "regional-enter")
    empty = "No amount has been entered. The weekly accounts need them from the region's bills."

    def rows(self) -> QuerySet[RegionalAmount]:
        return RegionalAmount.objects.order_by("-date", "account")


class RegionalForm(forms.Form):
    account = forms.ChoiceField(choices=figures.REGIONAL_ACCOUNTS)
    date = DayField(help_text="For the reactive account, the week's Monday.")
    amount = forms.DecimalField(label="State pays the region (₹)", help_text="Negative if the State receives it.")


class EnterRegional(FormPage):
    rights = (Right.SETTLE,)
    title = "Enter a regional amount"
    lead = "To correct an amount, enter it again with the same account and date."
    form_class = RegionalForm
    success = AGAIN

    def perform(self, data: dict[str, Any]) -> str:
        figures.enter_regional_amount(self.actor, **data)
        return reverse("regional")


class AdjustmentTable(tables.Table):
    month = tables.DateColumn(format="F Y")
    station = tables.Column(order_by="station__code")
    paise_per_kwh = Figure("Adjustment (paise/kWh)", orderable=False)


class AdjustmentList(FigureList):
    rights = (Right.SEE_STATEMENTS,)
    title = "Fuel price adjustments"
    lead = "Each is added to the station's energy rate for one month."
    table_class, filterset_class = AdjustmentTable, StationFilter
    entry = ("Enter an adjustment", "fpa-enter")
    empty = "There is no adjustment to show."

    def rows(self) -> QuerySet[FuelPriceAdjustment]:
        return visible_adjustments(self.actor)


class AdjustmentForm(forms.Form):
    station = forms.ChoiceField(choices=station_choices)
    month = DayField(label="Any date in the month")
    paise_per_kwh = forms.DecimalField(label="Adjustment (paise/kWh)", help_text="Negative if the rate falls.")


class EnterAdjustment(FormPage):
    rights = (Right.SETTLE,)
    title = "Enter a fuel price adjustment"
    lead = "To correct an adjustment, enter it again with the same station and month."
    form_class = AdjustmentForm
    success = AGAIN

    def perform(self, data: dict[str, Any]) -> str:
        figures.enter_fuel_price_adjustment(self.actor, **data)
        return reverse("fpa")


class ReserveTable(tables.Table):
    monday = tables.DateColumn(verbose_name="Week of", accessor="week__first")
    case = tables.Column(accessor="settled__case")
    brought_forward = Rupees("Brought forward", accessor="settled__brought_forward")
    payable = Rupees("Paid in", accessor="settled__payable")
    regional = Rupees("To the region", accessor="settled__regional")
    receivable = Rupees("Due to receivers", accessor="settled__receivable")
    paid_out = Rupees("Paid to receivers", accessor="settled__paid_out")
    carried_forward = Rupees("Carried forward", accessor="settled__carried_forward")
    run = tables.Column("Draft", linkify=("run", [tables.A("run")]), default="Not computed", orderable=False)


class ReserveList(FigureList):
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
        lead = ["Each week is settled from its latest draft, so a revised week moves all that follow it."]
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
    success = AGAIN

    def perform(self, data: dict[str, Any]) -> str:
        figures.enter_opening_reserve(self.actor, **data)
        return reverse("reactive-reserve")
