"""The pages that list and enter stations' tariffs."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from common.access import Right
from common.views.columns import Rupees
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage
from registry.models.tariffs import StationTariff
from registry.operations.tariffs import enter_tariff
from registry.queries.tariffs import station_choices, visible_tariffs
from registry.views.choosing import StationFilter


class TariffTable(tables.Table):
    station = tables.Column(order_by="station__code")
    from_date = tables.DateColumn(verbose_name="From")
    afc = Rupees("Annual fixed cost")
    # SQLite keeps these as text, which does not sort as numbers do.
    napaf_percent = NumberColumn("NAPAF (%)", 2, orderable=False)
    auxiliary_percent = NumberColumn("Auxiliary (%)", 2, orderable=False)
    target_plf_percent = NumberColumn("Target PLF (%)", 2, orderable=False)
    incentive_paise_per_kwh = NumberColumn("Incentive (paise/kWh)", 2, orderable=False)


class TariffList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Station tariffs"
    lead = "Each row applies from its date until the station's next."
    table_class, filterset_class = TariffTable, StationFilter
    empty = "There is no tariff to show. The monthly energy account needs one for each station that has beneficiaries."

    def rows(self) -> QuerySet[StationTariff]:
        return visible_tariffs(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        return [("Enter a tariff", reverse("tariff-enter"))] if self.actor.can(Right.EDIT_REGISTRY) else []


class TariffForm(forms.Form):
    station = forms.ChoiceField(choices=station_choices)
    from_date = DayField(label="From")
    afc = forms.DecimalField(label="Annual fixed cost (₹)", help_text="0 for a station with a single-part tariff.")
    napaf_percent = forms.DecimalField(label="Normative annual availability, NAPAF (%)")
    auxiliary_percent = forms.DecimalField(label="Normative auxiliary consumption (%)")
    target_plf_percent = forms.DecimalField(label="Target PLF (%)", required=False)
    incentive_paise_per_kwh = forms.DecimalField(label="Incentive beyond the target (paise/kWh)", required=False)


class EnterTariff(FormPage):
    rights = (Right.EDIT_REGISTRY,)
    title = "Enter a tariff"
    lead = "To correct a tariff, enter it again with the same station and date."
    form_class = TariffForm
    success = "The tariff is saved."

    def perform(self, data: dict[str, Any]) -> str:
        enter_tariff(self.actor, **data)
        return reverse("tariffs")
