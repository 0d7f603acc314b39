"""Forced outages, the SLDC's limits, and exceptions."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import FormPage
from registry.models.entities import Entity
from registry.views.choosing import OwnEntityForm
from scheduling.models.limits import Limit
from scheduling.models.submissions import Waiver
from scheduling.operations.instructions import end_limit, impose_limit, report_outage
from scheduling.operations.log import waive
from scheduling.views.days import SUBMITTERS, OfDay, long_date
from scheduling.views.fields import ALL_STATIONS, MomentField, megawatts
from scheduling.views.sheets import outcome


class OutageForm(forms.Form):
    station = forms.ModelChoiceField(ALL_STATIONS)
    available_mw = megawatts("Capacity left on bar (MW)")
    units_on_bar = forms.IntegerField(label="Units left on bar", required=False, min_value=0, max_value=1000)
    until = MomentField(label="Expected back", required=False, help_text="If blank: the rest of today, and tomorrow.")
    advised_at = MomentField(
        label="Advised at", required=False, help_text="If the station told the SLDC earlier. The lag counts from then."
    )
    reason = forms.CharField(label="What happened", max_length=500)


class OutagePage(OwnEntityForm):
    rights = SUBMITTERS
    title = "Report a forced outage"
    lead = "The declared capacity and the schedules are revised at once, from the block that the rulebook sets."
    form_class = OutageForm
    button = "Report the outage"
    own = ("station",)

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if not self.actor.can(Right.SCHEDULE):
            del form.fields["advised_at"]
        if not form.fields["station"].queryset.exists():
            self.lead = "Only a station's staff or the SLDC can report an outage, and you act for no station."
        return form

    def perform(self, data: dict[str, Any]) -> str:
        entry = report_outage(self.actor, now=timezone.now(), **data)
        messages.success(self.request, outcome(entry))
        if entry.revision:
            return reverse("schedule-comparison", args=[entry.revision.date, entry.revision.number])
        return reverse("submission", args=[entry.pk])


class LimitTable(tables.Table):
    name = tables.Column("Corridor or reason")
    kind = tables.Column()
    stations = tables.ManyToManyColumn()
    mw = NumberColumn("Limit (MW)", 2, orderable=False)
    starts_at = tables.DateTimeColumn(verbose_name="From (IST)")
    ends_at = tables.DateTimeColumn(verbose_name="Until (IST)", default="Further notice")


def _end_url(record: Limit) -> str | None:
    return None if record.ends_at and record.ends_at <= timezone.now() else reverse("limit-end", args=[record.pk])


class EndableLimitTable(LimitTable):
    end = tables.Column("End", "pk", orderable=False, exclude_from_export=True, linkify=_end_url)

    def render_end(self, record: Limit) -> str:
        return "End it" if _end_url(record) else "Ended"


class LimitFilter(django_filters.FilterSet):
    search = Search("name")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Limit.Kind.choices)


class LimitList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Limits and bottlenecks"
    lead = "The bounds that the SLDC has put on generation. Schedules are moderated to keep within them."
    table_class: Any = LimitTable
    filterset_class = LimitFilter
    empty = "No limit has been imposed."

    def rows(self) -> QuerySet[Limit]:
        if self.actions():
            self.table_class = EndableLimitTable
        return Limit.objects.prefetch_related("stations").order_by("-pk")

    def actions(self) -> list[tuple[str, str]]:
        return [("Impose a limit", reverse("limit-new"))] if self.actor.can(Right.SCHEDULE) else []


class LimitForm(forms.Form):
    kind = forms.ChoiceField(choices=Limit.Kind.choices)
    name = forms.CharField(label="Corridor or reason", max_length=200, help_text="Published with the revision.")
    stations = forms.ModelMultipleChoiceField(ALL_STATIONS, help_text="The limit is on their joint generation.")
    mw = megawatts("Limit (MW)", required=False)
    starts_at = MomentField(
        label="From", required=False, help_text="If blank, as soon as it can. For a bottleneck, when it arose."
    )
    ends_at = MomentField(label="Until", required=False, help_text="If blank, until you end it.")


class LimitPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Impose a limit"
    lead = "Each final schedule that it reaches is revised at once. A lift to technical minimum needs no MW."
    form_class = LimitForm
    button = "Impose"
    success = "The limit is imposed, and the stations have been told."

    def perform(self, data: dict[str, Any]) -> str:
        impose_limit(self.actor, now=timezone.now(), **data | {"stations": list(data["stations"])})
        return reverse("limits")


class EndLimitPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "End a limit"
    form_class = forms.Form
    button = "End it, and revise the schedules"
    success = "The limit is ended."

    def limit(self) -> Limit:
        return get_object_or_404(Limit, pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        return {"lead": f"{self.limit().get_kind_display()}: {self.limit().name}"}

    def perform(self, data: dict[str, Any]) -> str:
        end_limit(self.actor, limit=self.limit(), now=timezone.now())
        return reverse("limits")


class WaiverForm(forms.Form):
    entity = forms.ModelChoiceField(Entity.objects.all())
    rule = forms.ChoiceField(label="Allow", choices=Waiver.Rule.choices)
    reason = forms.CharField(max_length=500)


class WaiverPage(OfDay, FormPage):
    rights = (Right.SCHEDULE,)
    title = "Allow an exception"
    form_class = WaiverForm
    button = "Allow"
    success = "The exception is recorded, and the entity has been told."

    def page_context(self) -> dict[str, Any]:
        return {"lead": f"{long_date(self.day)}. The entity can then submit for itself."}

    def perform(self, data: dict[str, Any]) -> str:
        waive(self.actor, day=self.day, now=timezone.now(), **data)
        return reverse("timeline-day", args=[self.day])
