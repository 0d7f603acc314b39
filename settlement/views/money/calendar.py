"""The holiday list and the prime rate, and what each role must do about money."""

from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import INDIA
from common.calc.wording import counted, rupees
from common.web.forms import DayField
from common.web.lists import DayFilter, Figure, Search
from common.web.pages import FormPage, Todo
from registry.calc.provisions.payments import PaymentTerms
from settlement.calc.money.shares import total
from settlement.models.ledger import Holiday, PrimeRate
from settlement.operations import payment_calendar
from settlement.queries.money import books, dues
from settlement.queries.money.pools import all_plans
from settlement.queries.money.securities import covers, positions
from settlement.views.money.parts import Day, MoneyList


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
    percent = Figure("Rate (% a year)", 2, orderable=False)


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
    lead = "A rate for the same date replaces the one before. Interest that has been charged stands."
    form_class = PrimeRateForm

    def perform(self, data: dict[str, Any]) -> str:
        payment_calendar.set_prime_rate(self.actor, **data)
        return reverse("prime-rates")


def _close_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59), INDIA)


def to_pay(actor: Actor, now: datetime) -> Iterator[Todo]:
    """An entity's own duties."""
    if not actor.can(Right.SEE_DUES) or actor.can(Right.SEE_ALL):
        return
    today = timezone.localdate(now)
    owing: dict[tuple[str, str], list[Any]] = {}
    for due in books.unsettled(dues.own_dues(actor).filter(amount__gt=0)):
        owing.setdefault((due.party, due.bill.get_pool_display()), []).append(due)
    for (code, pool), own in owing.items():
        overdue = [due for due in own if due.bill.due_date < today]
        for group in filter(None, [overdue, *([due] for due in own if due not in overdue)]):
            amount: Decimal = total(due.principal + due.interest for due in group)
            on = group[0].bill.reference if len(group) == 1 else counted(len(group), "statement")
            text = f"Pay {rupees(amount)} into the {pool} on {on}, for {code}"
            yield Todo(text, reverse("dues") + "?standing=open", _close_of(group[0].bill.due_date))
    for one in positions(actor, today):
        url = reverse("security", args=[one.security.pk])
        if one.is_expiring:
            yield Todo(f"Renew {one.security}", url, _close_of(one.expiry_date))
        if one.drawn and not one.is_released:
            due_at = _close_of(one.recoup_by) if one.recoup_by else None
            yield Todo(f"Recoup {rupees(one.drawn)} of {one.security}", url, due_at)
    for cover in covers(actor, today):
        if cover.shortfall:
            text = f"Lodge {rupees(cover.shortfall)} more by {cover.title.lower()}, for {cover.entity.code}"
            yield Todo(text, reverse("security-cover"), _close_of(cover.open_by))


def to_keep(actor: Actor, now: datetime) -> Iterator[Todo]:
    """The duties of those who keep the ledger."""
    if not actor.can(Right.KEEP_LEDGER):
        return
    today = timezone.localdate(now)
    if plans := all_plans(today):
        amount, bills = rupees(total(plan.amount for plan in plans)), counted(len(plans), "statement")
        yield Todo(f"Pay out {amount} collected on {bills}", reverse("pay-outs"), _close_of(plans[0].pay_by))
    if count := books.waiting_lines().count():
        yield Todo(f"Assign {counted(count, 'bank credit')}", reverse("bank-credits") + "?waiting=yes")
    if count := dues.in_standing(dues.visible_dues(actor), "overdue", today).count():
        yield Todo(f"Follow up {counted(count, 'overdue payment')}", reverse("dues") + "?standing=overdue")
    if expiring := [one.expiry_date for one in positions(actor, today) if one.is_expiring]:
        text = f"Have {counted(len(expiring), 'expiring security', 'expiring securities')} renewed"
        yield Todo(text, reverse("securities") + "?search=expiring", _close_of(min(expiring)))
    if count := sum(1 for cover in covers(actor, today) if cover.shortfall):
        text = f"Call for {counted(count, 'security', 'securities')} short of the required amount"
        yield Todo(text, reverse("security-cover") + "?search=short")
    terms = books.rules_on(today).every(PaymentTerms, today).values()
    if any(one.percent_over_prime is not None for one in terms) and not books.prime_rates():
        yield Todo("Enter the prime lending rate, which late interest needs", reverse("prime-rate-add"))
