"""The holiday list and the prime rate."""

from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right
from common.views.columns import Day
from common.web.forms import DayField
from common.web.lists import DayFilter, NumberColumn, Search
from common.web.pages import FormPage
from settlement.ledger.operations import payment_calendar
from settlement.ledger.views.base import MoneyList
from settlement.models.ledger import Holiday, PrimeRate


class HolidayTable(tables.Table):
    date = Day("Date")
    name = tables.Column("Holiday")
    remove = tables.Column(
        "Change",
        empty_values=(),
        orderable=False,
        exclude_from_export=True,
        linkify=("holiday-remove", [tables.A("pk")]),
    )

    def before_render(self, request: Any) -> None:
        if not request.user.can(Right.KEEP_LEDGER):
            self.columns.hide("remove")

    def render_remove(self) -> str:
        return "Remove"


class HolidayFilter(django_filters.FilterSet):
    search = Search("name")
    first = DayFilter("date", "gte", label="From")


class Holidays(MoneyList):
    title = "Holidays"
    lead = "These days, and the rulebook's weekly days off, do not count in the time allowed for a pay-out."
    table_class, filterset_class = HolidayTable, HolidayFilter
    empty = "No holiday is listed. Add them one by one, or import the holidays table."
    keeping = [("Add a holiday", "holiday-add")]

    def rows(self) -> QuerySet[Holiday]:
        return Holiday.objects.order_by("-date")


class HolidayForm(forms.Form):
    day = DayField(label="Date")
    name = forms.CharField(label="Holiday", max_length=200)


class AddHoliday(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Add a holiday"
    form_class = HolidayForm

    def perform(self, data: dict[str, Any]) -> str:
        payment_calendar.set_holiday(self.actor, **data)
        return reverse("holidays")


class RemoveHoliday(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title, button = "Remove a holiday", "Remove"
    form_class = forms.Form

    @cached_property
    def holiday(self) -> Holiday:
        return get_object_or_404(Holiday, pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        return {"lead": f"{self.holiday.date:%d %b %Y}, {self.holiday.name}"}

    def perform(self, data: dict[str, Any]) -> str:
        payment_calendar.remove_holiday(self.actor, self.holiday)
        return reverse("holidays")


class PrimeRateTable(tables.Table):
    from_date = Day("From")
    percent = NumberColumn("Rate (% a year)", 2, orderable=False)


class PrimeRateFilter(django_filters.FilterSet):
    first = DayFilter("from_date", "gte", label="From")


class PrimeRates(MoneyList):
    title = "Prime rates"
    lead = "The State Bank of India's short-term prime lending rate, for rulebooks that tie late interest to it."
    table_class, filterset_class = PrimeRateTable, PrimeRateFilter
    empty = "No rate has been entered. Enter one if the rulebook's interest is prime plus a margin."
    keeping = [("Enter a rate", "prime-rate-add")]

    def rows(self) -> QuerySet[PrimeRate]:
        return PrimeRate.objects.order_by("-from_date")


class PrimeRateForm(forms.Form):
    from_date = DayField(label="From")
    percent = forms.DecimalField(label="Rate (% a year)", max_digits=5, decimal_places=2)


class AddPrimeRate(FormPage):
    rights = (Right.KEEP_LEDGER,)
    title = "Enter a prime rate"
    lead = "A rate for the same date replaces the one before. Interest that rests on it is worked out again."
    form_class = PrimeRateForm

    def perform(self, data: dict[str, Any]) -> str:
        payment_calendar.set_prime_rate(self.actor, **data)
        return reverse("prime-rates")
