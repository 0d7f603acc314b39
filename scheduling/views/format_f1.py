"""Format F-1: giving it, and reading what was given."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import block_start, clock
from common.calc.document import Grid, Heading
from common.web.forms import DayField
from common.web.lists import ListPage
from common.web.pages import FormPage, Page, Todo
from registry.models.entities import Entity
from registry.queries.ppas import units_in_service
from registry.queries.scope import acts_for
from registry.views.choosing import StationFilter
from scheduling.calc import format_f1
from scheduling.calc.format_f1 import FIGURES, START_KINDS, TEXTS, GeneratorDetails, UnitDetails
from scheduling.models.shutdowns import FormatF1
from scheduling.operations.format_f1 import submit_format_f1
from scheduling.queries.shutdowns import covered_stations, format_f1_of, visible_format_f1
from scheduling.views.days import SUBMITTERS

UNIT_ITEMS = {
    "ramp_up": "Ramp-up rate (MW/min)",
    "ramp_down": "Ramp-down rate (MW/min)",
    **{f"{kind}_minutes": f"{kind.capitalize()} start (hh:mm)" for kind in START_KINDS},
}
REMINDED_DAYS = 5


def _shown(unit: UnitDetails, name: str) -> Any:
    return clock(getattr(unit, name)) if name.endswith("_minutes") else getattr(unit, name)


class DetailsTable(tables.Table):
    station = tables.Column(linkify=("format-f1", [tables.A("pk")]), order_by="station__code")
    from_date = tables.DateColumn(verbose_name="From")
    to_date = tables.DateColumn(verbose_name="To")
    submitted_at = tables.DateTimeColumn(verbose_name="Submitted (IST)")
    user = tables.Column("By", default="import")


class DetailsList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    template_name = "scheduling/format_f1_list.html"
    title = "Format F-1"
    lead = "Each coal station's costs, ramp rates and start-up times."
    table_class, filterset_class = DetailsTable, StationFilter
    empty = "No station has given Format F-1 yet."

    def rows(self) -> QuerySet[FormatF1]:
        return visible_format_f1(self.actor)

    def page_context(self) -> dict[str, Any]:
        may_give = any(map(self.actor.can, SUBMITTERS))
        return {"stations": covered_stations(self.actor, timezone.localdate()) if may_give else []}


class DetailsPage(Page):
    rights = (Right.SEE_SCHEDULES,)
    template_name = "scheduling/format_f1.html"

    def page_context(self) -> dict[str, Any]:
        made = get_object_or_404(visible_format_f1(self.actor), pk=self.kwargs["pk"])
        details, sizes = made.details, {unit.name: unit.installed_mw for unit in made.station.units.all()}
        titles = {name: title for name, (title, _) in FIGURES.items()} | TEXTS
        return {
            "title": f"Format F-1: {made.station.code}",
            "lead": made.station.name,
            "made": made,
            "facts": [(title, getattr(details, name)) for name, title in titles.items()],
            "units": Grid(
                [Heading("Unit"), Heading("Installed (MW)", 0), *(Heading(title, 2) for title in UNIT_ITEMS.values())],
                [[one.unit, sizes.get(one.unit), *(_shown(one, name) for name in UNIT_ITEMS)] for one in details.units],
            ),
            "may_give": acts_for(self.actor, made.station, Right.SCHEDULE),
        }


class _StartUpField(forms.CharField):
    def clean(self, value: Any) -> int:
        try:
            return format_f1.minutes_of(super().clean(value))
        except ValueError as error:
            raise forms.ValidationError(f"{error}.") from error


class DetailsForm(forms.Form):
    from_date = DayField(label="Valid from")
    to_date = DayField(label="Valid to", required=False, help_text="Blank for the end of the usual month.")

    def __init__(self, units: list[str], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.units = units
        for name, (title, most) in FIGURES.items():
            self.fields[name] = forms.DecimalField(
                label=title, required=False, min_value=0, max_value=most, decimal_places=2
            )
        for name, title in TEXTS.items():
            self.fields[name] = forms.CharField(label=title, required=False, max_length=format_f1.LONGEST_TEXT)
        for number, unit in enumerate(units):
            for name, title in UNIT_ITEMS.items():
                ramp = forms.DecimalField(
                    min_value=format_f1.LEAST_RAMP, max_value=format_f1.MOST_RAMP, decimal_places=2
                )
                field = self.fields[f"{name}_{number}"] = _StartUpField() if name.endswith("_minutes") else ramp
                field.widget.attrs["aria-label"] = f"{title}, {unit}"

    def station_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in ("from_date", "to_date", *FIGURES, *TEXTS)]

    def rows(self) -> list[tuple[dict[str, str], list[forms.BoundField]]]:
        return [
            ({"title": title}, [self[f"{name}_{number}"] for number in range(len(self.units))])
            for name, title in UNIT_ITEMS.items()
        ]


def _lapses_on(station: Entity, today: date) -> date:
    """The first day that the station's forms do not reach."""
    last = FormatF1.objects.filter(station=station).order_by("from_date", "pk").last()
    return last.to_date + timedelta(days=1) if last else today


class GivePage(FormPage):
    rights = SUBMITTERS
    template_name = "scheduling/format_f1_form.html"
    form_class = DetailsForm
    button = "Submit"
    success = "Format F-1 is with the SLDC."

    @cached_property
    def station(self) -> Entity:
        return get_object_or_404(covered_stations(self.actor, timezone.localdate()), pk=self.kwargs["station"])

    def get_form_kwargs(self) -> dict[str, Any]:
        today = timezone.localdate()
        units = [unit.name for unit in units_in_service(self.station, today, today)]
        lapses_on = _lapses_on(self.station, today)
        initial: dict[str, Any] = {"from_date": lapses_on if 0 < (lapses_on - today).days <= REMINDED_DAYS else today}
        if last := format_f1_of(self.station, today):
            initial |= vars(last.details) | {
                f"{name}_{units.index(unit.unit)}": _shown(unit, name)
                for unit in last.details.units
                for name in UNIT_ITEMS
                if unit.unit in units
            }
        return {**super().get_form_kwargs(), "units": units, "initial": initial}

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Format F-1: {self.station.code}", "lead": self.station.name}

    def perform(self, data: dict[str, Any]) -> str:
        units = [
            UnitDetails(unit, **{name: data[f"{name}_{number}"] for name in UNIT_ITEMS})
            for number, unit in enumerate(self.get_form_kwargs()["units"])
        ]
        made, _ = submit_format_f1(
            self.actor,
            station=self.station,
            from_date=data["from_date"],
            to_date=data["to_date"],
            details=GeneratorDetails(units=units, **{name: data[name] for name in (*FIGURES, *TEXTS)}),
            now=timezone.now(),
        )
        return reverse("format-f1", args=[made.pk])


def details_to_give(actor: Actor, now: datetime) -> Iterator[Todo]:
    today = timezone.localdate(now)
    for station in covered_stations(actor, today) if actor.can(Right.SUBMIT) else ():
        if ((lapses_on := _lapses_on(station, today)) - today).days <= REMINDED_DAYS:
            url = reverse("format-f1-form", args=[station.pk])
            yield Todo(f"Give Format F-1 of {station.code}", url, block_start(lapses_on, 1, 1))
