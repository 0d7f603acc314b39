"""Reserve shutdown: who is below the technical minimum, the log of units off bar, and what is done about each."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import clock
from common.views.forms import PrefilledPage
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, Page, Todo
from registry.models.entities import Entity, Unit
from registry.queries.scope import acts_for
from scheduling.calc.megawatts import exact
from scheduling.models.shutdowns import Shutdown
from scheduling.operations import reserve
from scheduling.queries.shortfalls import Shortfall, open_shortfalls
from scheduling.queries.shutdowns import covered_stations, start_kind, visible_shutdowns
from scheduling.views.days import SUBMITTERS
from scheduling.views.fields import MomentField

MOST_CHARTS = 4


def _options(actor: Actor, shutdown: Shutdown, now: datetime) -> list[tuple[str, str]]:
    """What the person can do next, as label and URL."""
    station, state = shutdown.unit.station, shutdown.state(now)
    is_own, is_reserve = acts_for(actor, station, Right.SCHEDULE), shutdown.kind == Shutdown.Kind.RESERVE
    stands_by = is_reserve and state == Shutdown.State.OFF_BAR
    is_off = state not in (Shutdown.State.GOING, Shutdown.State.BACK, Shutdown.State.WITHDRAWN)
    offered = {
        ("Recall", "shutdown-recall"): stands_by and reserve.recaller(actor, station, now),
        ("Record it on bar", "shutdown-synchronise"): is_own and is_off and not stands_by,
        ("Allow maintenance", "shutdown-maintenance"): stands_by and actor.can(Right.SCHEDULE),
        ("Cancel", "shutdown-cancel"): is_own
        and state == Shutdown.State.GOING
        and shutdown.stopped_at >= reserve.first_request_block(now),
    }
    return [(label, reverse(name, args=[shutdown.pk])) for (label, name), is_open in offered.items() if is_open]


def _remedies(actor: Actor, short: Shortfall, now: datetime) -> list[tuple[str, str]]:
    def url(name: str, **times: datetime) -> str:
        given = {field: f"{timezone.localtime(at):%Y-%m-%dT%H:%M}" for field, at in times.items()}
        return f"{reverse(name)}?{urlencode({'station': short.station.pk, **given})}"

    remedies = []
    if actor.can(Right.SCHEDULE):
        remedies.append(("Lift", url("lift", starts_at=short.starts_at, ends_at=short.ends_at)))
    if acts_for(actor, short.station, Right.SCHEDULE):
        later = {"stopped_at": short.starts_at} if short.starts_at > reserve.first_request_block(now) else {}
        remedies.append(("Shut a unit down", url("shut-down", **later)))
    return remedies


def _chart(short: Shortfall) -> tuple[str, str, dict[str, Any]]:
    schedule, code = short.schedule, short.station.code
    times = [f"{schedule.date} {clock(block * schedule.minutes)}" for block in range(schedule.blocks)]
    lines = {
        "Schedule": schedule.generation,
        "Technical minimum": schedule.technical_minimum,
        "On bar": schedule.on_bar,
    }
    data = [
        {"name": name, "x": times, "y": exact(rows.get(code)).texts(), "line": {"shape": "hv", "dash": dash}}
        for (name, rows), dash in zip(lines.items(), ("solid", "dash", "dot"), strict=True)
    ]
    layout = {
        "yaxis": {"title": {"text": "MW"}, "type": "linear", "rangemode": "tozero"},
        "xaxis": {"tickformat": "%H:%M"},
    }
    name = f"minimum-{short.station.pk}-{schedule.date}"
    return name, f"{code}, {schedule.date:%d %b %Y}", {"data": data, "layout": layout}


class ShutdownTable(tables.Table):
    station = tables.Column(
        accessor="unit__station__code", verbose_name="Station", linkify=("shutdown", [tables.A("pk")])
    )
    unit = tables.Column(accessor="unit__name", verbose_name="Unit")
    kind = tables.Column()
    stopped_at = tables.DateTimeColumn(verbose_name="Off bar (IST)")
    started_at = tables.DateTimeColumn(verbose_name="On bar (IST)")
    attributed_to = tables.ManyToManyColumn(verbose_name="Put down to", orderable=False)
    standing = tables.Column("State", accessor="pk", orderable=False)

    def render_standing(self, record: Shutdown) -> str:
        return str(record.state(timezone.now()).label)


class ShutdownFilter(django_filters.FilterSet):
    search = Search("unit__station__code", "unit__station__name", "unit__name")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Shutdown.Kind.choices)


class Board(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    template_name = "scheduling/reserve.html"
    title = "Reserve shutdown"
    lead = "A station scheduled below its technical minimum is lifted by the SLDC, or may take a unit off bar."
    table_class, filterset_class = ShutdownTable, ShutdownFilter
    empty = "No unit has been off bar."

    def rows(self) -> QuerySet[Shutdown]:
        return visible_shutdowns(self.actor)

    def page_context(self) -> dict[str, Any]:
        now = timezone.now()
        shortfalls = list(open_shortfalls(self.actor, now))
        days = {(one.station.pk, one.schedule.date): one for one in shortfalls}
        return {
            "shortfalls": [(one, _remedies(self.actor, one, now)) for one in shortfalls],
            "charts": [_chart(one) for one in list(days.values())[:MOST_CHARTS]],
            "off_bar": [
                (one, one.state(now).label, _options(self.actor, one, now))
                for one in self.rows().filter(started_at=None, withdrawn=False)
            ],
        }


class _OfShutdown:
    actor: Any
    kwargs: dict[str, Any]

    @cached_property
    def shutdown(self) -> Shutdown:
        return get_object_or_404(visible_shutdowns(self.actor), pk=self.kwargs["pk"])


class ShutdownPage(_OfShutdown, Page):
    rights = (Right.SEE_SCHEDULES,)
    template_name = "scheduling/shutdown.html"

    def page_context(self) -> dict[str, Any]:
        now, shutdown = timezone.now(), self.shutdown
        return {
            "title": str(shutdown),
            "lead": shutdown.get_kind_display(),
            "shutdown": shutdown,
            "state": shutdown.state(now).label,
            "start": start_kind(shutdown, now),
            "options": _options(self.actor, shutdown, now),
        }


class LiftForm(forms.Form):
    station = forms.ModelChoiceField(Entity.objects.none())
    ground = forms.ChoiceField(choices=reserve.GROUNDS.items())
    starts_at = MomentField(
        label="From", required=False, help_text="Blank for the first block that a revision reaches."
    )
    ends_at = MomentField(label="Until")


class LiftPage(PrefilledPage):
    rights = (Right.SCHEDULE,)
    title = "Lift to the technical minimum"
    lead = "Each beneficiary's schedule rises in the ratio of how far it is below its part of the minimum."
    form_class = LiftForm
    button = "Lift"
    success = "The station is held at its technical minimum."

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        form.fields["station"].queryset = covered_stations(self.actor, timezone.localdate())
        return form

    def perform(self, data: dict[str, Any]) -> str:
        reserve.lift(self.actor, **data, now=timezone.now())
        return reverse("reserve")


class _UnitField(forms.ModelChoiceField):
    def label_from_instance(self, unit: Any) -> str:
        return f"{unit.station.code}, {unit.name} ({unit.installed_mw} MW)"


class ShutDownForm(forms.Form):
    unit = _UnitField(Unit.objects.none(), empty_label=None)
    stopped_at = MomentField(
        label="Off bar from", required=False, help_text="Blank for the first block that a revision and its ramp allow."
    )
    even_if_merchant = forms.BooleanField(
        label="Stop it even if only the station's merchant share is short", required=False
    )


class ShutDownPage(PrefilledPage):
    rights = SUBMITTERS
    title = "Take a unit under reserve shutdown"
    lead = "Its capacity stays declared, off bar. Requisitions that the other units cannot meet are cut pro rata."
    form_class = ShutDownForm
    button = "Shut down"

    def get_form(self, form_class: Any = None) -> Any:
        form, stations = super().get_form(form_class), covered_stations(self.actor, timezone.localdate())
        asked = [one for one in stations if str(one.pk) == self.request.GET.get("station")]
        units = Unit.objects.filter(station__in=asked or stations).select_related("station")
        form.fields["unit"].queryset = units.order_by("station__code", "name")
        return form

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("shutdown", args=[reserve.shut_down(self.actor, **data, now=timezone.now()).pk])


class _Step(_OfShutdown, FormPage):
    """One operation on a shutdown, whose arguments are the form's fields."""

    rights: tuple[Right, ...] = SUBMITTERS
    operation: Any

    def page_context(self) -> dict[str, Any]:
        return {"title": f"{self.title}: {self.shutdown}"}

    def perform(self, data: dict[str, Any]) -> str:
        type(self).operation(self.actor, shutdown=self.shutdown, **data, now=timezone.now())
        return reverse("shutdown", args=[self.shutdown.pk])


class RecallForm(forms.Form):
    due_at = MomentField(
        label="On bar at", required=False, help_text="Blank for the earliest that its rest and its start-up time allow."
    )
    reason = forms.CharField(
        max_length=1000, required=False, help_text="The SLDC must give one to cut the unit's rest short."
    )


class RecallPage(_Step):
    title = button = "Recall"
    lead = "A recall by the SLDC or a beneficiary commits the beneficiaries to the technical minimum for the least run."
    form_class, operation = RecallForm, reserve.recall


class SynchroniseForm(forms.Form):
    started_at = MomentField(label="On bar at", required=False, help_text="Blank for now.")


class SynchronisePage(_Step):
    title, button = "Record it on bar", "Record"
    lead = "Any time after it was due counts as outage."
    form_class, operation = SynchroniseForm, reserve.synchronise


class MaintenanceForm(forms.Form):
    reason = forms.CharField(label="The work", max_length=1000)


class MaintenancePage(_Step):
    rights = (Right.SCHEDULE,)
    title, button = "Allow maintenance", "Allow"
    lead = "The unit is then under outage, and its capacity leaves the declaration."
    form_class, operation = MaintenanceForm, reserve.allow_maintenance


class CancelPage(_Step):
    title, button = "Cancel the shutdown", "Keep it on bar"
    form_class, operation = forms.Form, reserve.cancel


def shortfalls_to_settle(actor: Actor, now: datetime) -> Iterator[Todo]:
    if any(map(actor.can, SUBMITTERS)):
        first: dict[str, Shortfall] = {}
        for short in open_shortfalls(actor, now):
            first.setdefault(short.station.code, short)
        for code, short in first.items():
            is_own = acts_for(actor, short.station, Right.SCHEDULE)
            what = (
                "lift it" if actor.can(Right.SCHEDULE) else "consider a shutdown" if is_own else "review requisitions"
            )
            yield Todo(f"{code} is below its technical minimum: {what}", reverse("reserve"), short.starts_at)


def units_to_revive(actor: Actor, now: datetime) -> Iterator[Todo]:
    if any(map(actor.can, SUBMITTERS)):
        for one in visible_shutdowns(actor).filter(due_at__isnull=False, started_at=None, withdrawn=False):
            if acts_for(actor, one.unit.station, Right.SCHEDULE):
                yield Todo(f"Record {one} on bar", reverse("shutdown-synchronise", args=[one.pk]), one.due_at)
