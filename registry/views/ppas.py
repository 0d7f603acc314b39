"""The pages that list and enter compensation terms."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse

from common.access import Right
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage
from registry.calc.ppas import METHODS
from registry.models.entities import Entity
from registry.models.ppas import CompensationTerms
from registry.operations.ppas import enter_terms
from registry.queries.ppas import visible_terms
from registry.queries.tariffs import station_choices
from registry.views.choosing import StationFilter


class TermsTable(tables.Table):
    station = tables.Column(order_by="station__code")
    beneficiary = tables.Column(order_by="beneficiary__code", default="All others")
    from_date = tables.DateColumn(verbose_name="From")
    method = tables.Column("Energy charge")
    quoted_paise_per_kwh = NumberColumn("Quoted (paise/kWh)", 2, orderable=False)
    net_heat_rate = NumberColumn("Net heat rate (kCal/kWh)", 0, orderable=False)
    contracted_mw = NumberColumn("Contracted (MW)", 2, orderable=False)
    percent = NumberColumn("Share (%)", 2, orderable=False)


class TermsList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Compensation terms"
    lead = "What each PPA provides for part load. A month goes by the terms in force on its first day."
    table_class, filterset_class = TermsTable, StationFilter
    empty = "There are none to show. A State station on a regulated tariff needs none; an IPP earns nothing without."

    def rows(self) -> QuerySet[CompensationTerms]:
        return visible_terms(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        return [("Enter terms", reverse("terms-enter"))] if self.actor.can(Right.EDIT_REGISTRY) else []


def _beneficiaries() -> list[tuple[str, str]]:
    return [("", "All who have no terms of their own"), *((one.code, one.code) for one in Entity.objects.all())]


class TermsForm(forms.Form):
    station = forms.ChoiceField(choices=station_choices)
    beneficiary = forms.ChoiceField(choices=_beneficiaries, required=False)
    from_date = DayField(label="From")
    method = forms.ChoiceField(label="Energy charge", choices=METHODS.items())
    quoted_paise_per_kwh = forms.DecimalField(label="Quoted rate (paise/kWh)", required=False)
    net_heat_rate = forms.DecimalField(label="Net heat rate (kCal/kWh)", required=False)
    contracted_mw = forms.DecimalField(label="A bid station's ex-bus contracted capacity (MW)", required=False)
    percent = forms.DecimalField(
        label="Share (%)", required=False, help_text="Only for a buyer under a long- or medium-term transaction."
    )


class EnterTerms(FormPage):
    rights = (Right.EDIT_REGISTRY,)
    title = "Enter compensation terms"
    lead = "To correct terms, enter them again with the same parties and date."
    form_class = TermsForm
    success = "The terms are saved."

    def perform(self, data: dict[str, Any]) -> str:
        enter_terms(self.actor, **data)
        return reverse("terms")
