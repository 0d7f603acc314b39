"""Queries on the implemented schedule, corrections, capacity tests and misdeclarations."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.errors import Conflict, MissingInput
from common.web.forms import DayField
from common.web.lists import DayFilter, ListPage, NumberColumn, Search
from common.web.pages import FormPage
from registry.models.entities import Entity
from registry.queries.scope import scoped
from registry.views.choosing import OwnEntityForm
from scheduling.calc.correction_report import NO_DEVIATION
from scheduling.models.capacity import CapacityTest, Misdeclaration
from scheduling.operations import after_the_day
from scheduling.operations.previews import preview_correction
from scheduling.views.days import SUBMITTERS, OfDay, long_date
from scheduling.views.fields import ALL_STATIONS, WithdrawnColumn, megawatts


class QueryForm(forms.Form):
    entity = forms.ModelChoiceField(Entity.objects.all())
    text = forms.CharField(label="The mistake or omission", max_length=2000, widget=forms.Textarea({"rows": 4}))


class QueryPage(OfDay, OwnEntityForm):
    rights = SUBMITTERS
    title = "Query the implemented schedule"
    form_class = QueryForm
    button = "Send to the SLDC"
    own = ("entity",)

    def page_context(self) -> dict[str, Any]:
        return {"lead": long_date(self.day)}

    def perform(self, data: dict[str, Any]) -> str:
        entry = after_the_day.raise_query(self.actor, day=self.day, now=timezone.now(), **data)
        return reverse("submission", args=[entry.pk])


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=500)


class CorrectionForm(ReasonForm):
    fingerprint = forms.CharField(required=False, max_length=64, widget=forms.HiddenInput)


class CorrectionPage(OfDay, FormPage):
    """Shows what the correction would change, above the form that issues it."""

    rights = (Right.SCHEDULE,)
    title = "Correct the implemented schedule"
    template_name = "scheduling/correction.html"
    form_class = CorrectionForm
    button = "Work the day out again"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        try:
            shown = preview_correction(self.actor, day=self.day, now=timezone.now())
        except (Conflict, MissingInput) as refusal:
            return context | {"refusal": refusal}
        # A form that comes back refused must also carry the correction that is now shown.
        form, fingerprint = context["form"], shown.after.fingerprint
        form.initial["fingerprint"] = fingerprint
        form.data = {"reason": form.data.get("reason", ""), "fingerprint": fingerprint}
        return context | {"preview": shown, "no_deviation": NO_DEVIATION}

    def page_context(self) -> dict[str, Any]:
        advice = "Use this after putting a table, an event or a reading right. To correct one entry, open its grid."
        return {"lead": f"{long_date(self.day)}. {advice} The reason is published."}

    def perform(self, data: dict[str, Any]) -> str:
        revision = after_the_day.correct_day(self.actor, day=self.day, now=timezone.now(), **data)
        return reverse("schedule-comparison", args=[self.day, revision.number])


class StationDayFilter(django_filters.FilterSet):
    search = Search("station__code")
    date = DayFilter(label="Date")


class CapacityTestTable(tables.Table):
    date = tables.DateColumn()
    station = tables.Column()
    block = tables.Column()
    declared_mw = NumberColumn("Declared on bar (MW)", 2, orderable=False)
    demonstrated_mw = NumberColumn("Demonstrated (MW)", 2, orderable=False)
    tolerance_percent = NumberColumn("Tolerance (%)", 2, orderable=False)
    passed = tables.Column("Result", orderable=False)
    note = tables.Column(orderable=False)

    def render_passed(self, value: bool) -> str:
        return "Passed" if value else "Failed"


class CapacityTestList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Capacity tests"
    lead = "A station that cannot show the capacity it declared has misdeclared."
    table_class, filterset_class = CapacityTestTable, StationDayFilter
    empty = "No test has been recorded."

    def rows(self) -> QuerySet[CapacityTest]:
        return scoped(self.actor, CapacityTest.objects.select_related("station"), "station").order_by("-date", "-pk")

    def actions(self) -> list[tuple[str, str]]:
        record = [("Record a test", reverse("capacity-test-new"))] if self.actor.can(Right.SCHEDULE) else []
        return [*record, ("Misdeclarations", reverse("misdeclarations"))]


class CapacityTestForm(forms.Form):
    station = forms.ModelChoiceField(ALL_STATIONS)
    day = DayField(label="Date", initial=timezone.localdate)
    block = forms.IntegerField(min_value=1)
    demonstrated_mw = megawatts("Demonstrated, ex-power-plant (MW)")
    tolerance_percent = forms.DecimalField(
        label="Tolerance (%)", initial=0, min_value=0, max_value=100, decimal_places=2
    )
    note = forms.CharField(required=False, max_length=500)


class CapacityTestPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Record a capacity test"
    lead = "A failed test is recorded as a misdeclaration, which the monthly energy account charges."
    form_class = CapacityTestForm

    def perform(self, data: dict[str, Any]) -> str:
        after_the_day.record_capacity_test(self.actor, now=timezone.now(), **data)
        return reverse("capacity-tests")


class MisdeclarationTable(tables.Table):
    date = tables.DateColumn()
    station = tables.Column()
    reason = tables.Column(orderable=False)
    withdrawn = WithdrawnColumn("Standing")


class WithdrawableTable(MisdeclarationTable):
    withdraw = tables.Column(
        "Withdraw",
        "withdrawn",
        orderable=False,
        exclude_from_export=True,
        linkify=lambda record: None if record.withdrawn else reverse("misdeclaration-withdraw", args=[record.pk]),
    )

    def render_withdraw(self, value: bool) -> str:
        return "–" if value else "Withdraw it"


class MisdeclarationList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Misdeclarations"
    table_class: Any = MisdeclarationTable
    filterset_class = StationDayFilter
    empty = "No misdeclaration has been recorded."

    def rows(self) -> QuerySet[Misdeclaration]:
        if self.actions():
            self.table_class = WithdrawableTable
        return scoped(self.actor, Misdeclaration.objects.select_related("station"), "station").order_by("-date", "-pk")

    def actions(self) -> list[tuple[str, str]]:
        return [("Record a misdeclaration", reverse("misdeclaration-new"))] if self.actor.can(Right.SCHEDULE) else []


class MisdeclarationForm(ReasonForm):
    station = forms.ModelChoiceField(ALL_STATIONS)
    day = DayField(label="Date", initial=timezone.localdate)
    field_order = ["station", "day"]


class MisdeclarationPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Record a misdeclaration"
    form_class = MisdeclarationForm

    def perform(self, data: dict[str, Any]) -> str:
        after_the_day.record_misdeclaration(self.actor, now=timezone.now(), **data)
        return reverse("misdeclarations")


class WithdrawalPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Withdraw a misdeclaration"
    form_class = ReasonForm
    button = "Withdraw"

    def row(self) -> Misdeclaration:
        return get_object_or_404(Misdeclaration, pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        return {"lead": f"{self.row().station}, {long_date(self.row().date)}"}

    def perform(self, data: dict[str, Any]) -> str:
        after_the_day.withdraw_misdeclaration(self.actor, row=self.row(), **data)
        return reverse("misdeclarations")
