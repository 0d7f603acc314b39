"""The pages that list and enter fuel price adjustments."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from common.access import Right
from common.web.forms import DayField
from common.web.lists import NumberColumn
from common.web.pages import FormPage
from registry.queries.tariffs import station_choices
from registry.views.choosing import StationFilter
from settlement.accounts.energy.operations import enter_fuel_price_adjustment
from settlement.accounts.energy.queries.adjustments import visible_adjustments
from settlement.models.energy import FuelPriceAdjustment
from settlement.statements.views.input_lists import SAVED_MESSAGE, InputList


class AdjustmentTable(tables.Table):
    month = tables.DateColumn(format="F Y")
    station = tables.Column(order_by="station__code")
    paise_per_kwh = NumberColumn("Adjustment (paise/kWh)", orderable=False)


class AdjustmentList(InputList):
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
    success = SAVED_MESSAGE

    def perform(self, data: dict[str, Any]) -> str:
        enter_fuel_price_adjustment(self.actor, **data)
        return reverse("fpa")
