"""Format F-2: giving it by form or Excel, and reading what was given."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.calc.document import Grid
from common.documents.workbook import render_workbook
from common.errors import Conflict
from common.views.columns import Rupees
from common.web.forms import as_file
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage, Page, RightsRequiredView, Todo, download
from registry.calc.kinds import STATIONS
from registry.models.entities import Entity
from registry.queries.ppas import units_in_service
from registry.queries.scope import acts_for, visible_entities
from registry.views.choosing import OwnEntityForm, StationFilter
from settlement.accounts.compensation.calc import f2_sheet
from settlement.accounts.compensation.calc.format_f2 import ITEMS
from settlement.accounts.compensation.operations import submit_format_f2, unit_records, upload_format_f2
from settlement.accounts.compensation.queries.format_f2 import (
    awaited_returns,
    covered_stations,
    deadlines,
    returns_in_force,
    visible_returns,
)
from settlement.models.compensation import FormatF2

GIVERS = (Right.SUBMIT, Right.SETTLE)
# What a station is unlikely to change from one month to the next.
_CARRIED = ("normative_shr", "normative_sfc", "normative_aux", "cvsf")


def _last_month(now: datetime) -> Period:
    return Period.containing("month", timezone.localdate(now)).previous()


def _form_url(station: Entity, month: Period) -> str:
    return reverse("format-f2-form", args=[station.pk, month.code])


def _grid(made: FormatF2) -> Grid:
    return f2_sheet.form_grid([unit.unit for unit in made.units], [vars(unit) for unit in made.units])


class ReturnTable(tables.Table):
    station = tables.Column(linkify=("format-f2", [tables.A("pk")]), order_by="station__code")
    period = tables.Column("Month", order_by="month")
    version = NumberColumn("Version", 0)
    claimed = Rupees("Claimed")
    submitted_at = tables.DateTimeColumn(verbose_name="Submitted (IST)")
    user = tables.Column("By", default="import")


class ReturnList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    template_name = "settlement/format_f2_list.html"
    title = "Format F-2"
    lead = "Each station's monthly figures for part-load and secondary oil compensation."
    table_class, filterset_class = ReturnTable, StationFilter
    empty = "No station has given Format F-2 yet."

    def rows(self) -> QuerySet[FormatF2]:
        return visible_returns(self.actor)

    def actions(self) -> list[tuple[str, str]]:
        return [("Give Format F-2", reverse("format-f2-choose"))] if any(map(self.actor.can, GIVERS)) else []

    def page_context(self) -> dict[str, Any]:
        month = _last_month(timezone.now())
        awaited = awaited_returns(self.actor, month)
        return {"month": month, "awaited": awaited, "due_at": deadlines(month)[0] if awaited else None}


class ReturnPage(Page):
    rights = (Right.SEE_STATEMENTS,)
    template_name = "settlement/format_f2.html"

    def page_context(self) -> dict[str, Any]:
        made = get_object_or_404(visible_returns(self.actor), pk=self.kwargs["pk"])
        return {
            "title": f"Format F-2: {made.station.code}, {made.period}",
            "lead": made.station.name,
            "made": made,
            "figures": _grid(made),
            "latest": returns_in_force().get(station=made.station, month=made.month),
            "correct_url": acts_for(self.actor, made.station, Right.SETTLE) and _form_url(made.station, made.period),
        }


class ReturnFile(RightsRequiredView):
    rights = (Right.SEE_STATEMENTS,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        made = get_object_or_404(visible_returns(self.actor), pk=pk)
        return _workbook(made.station, made.period, _grid(made), made.claimed)


def _workbook(station: Entity, month: Period, grid: Grid, claimed: Decimal | None) -> HttpResponse:
    document = f2_sheet.form_document(station.code, month, grid, claimed)
    return download(render_workbook(document), f"format-f2-{station.code}-{month.code}.xlsx")


class ChooseForm(forms.Form):
    station = forms.ModelChoiceField(Entity.objects.filter(kind__in=STATIONS))
    month = forms.CharField(max_length=10, widget=forms.TextInput({"type": "month"}), help_text="Such as 2025-07.")


class ChoosePage(OwnEntityForm):
    rights = GIVERS
    title = "Give Format F-2"
    form_class = ChooseForm
    button = "Continue"
    own = ("station",)

    def get_initial(self) -> dict[str, Any]:
        month = _last_month(timezone.now())
        stations = awaited_returns(self.actor, month) or covered_stations(self.actor, month)
        return {"month": month.code, "station": stations[0].pk if stations else None}

    def perform(self, data: dict[str, Any]) -> str:
        return _form_url(data["station"], Period.parse("month", data["month"]))


class _OfStationMonth(RightsRequiredView):
    rights = GIVERS

    @cached_property
    def station(self) -> Entity:
        return get_object_or_404(visible_entities(self.actor).filter(kind__in=STATIONS), pk=self.kwargs["station"])

    @cached_property
    def month(self) -> Period:
        return Period.parse("month", self.kwargs["month"])

    @cached_property
    def earlier(self) -> FormatF2 | None:
        """This month's return, or else the last one before it."""
        return returns_in_force().filter(station=self.station, month__lte=self.month.first).order_by("month").last()

    @property
    def claimed(self) -> Decimal | None:
        return self.earlier.claimed if self.earlier and self.earlier.period == self.month else None

    @cached_property
    def known(self) -> dict[str, dict[str, Decimal | None]]:
        """Each unit's figures, as far as they can be filled in for the station."""
        before = {unit.unit: vars(unit) for unit in self.earlier.units} if self.earlier else {}
        sizes = {
            unit.name: unit.installed_mw for unit in units_in_service(self.station, self.month.first, self.month.last)
        }
        sizes = sizes or {name: unit["installed_mw"] for name, unit in before.items()}
        if not sizes:
            raise Conflict(f"The registry has no units for {self.station.code}. Ask the SLDC to add them.")
        is_correction = self.earlier and self.earlier.period == self.month
        kept = [item.name for item in ITEMS] if is_correction else _CARRIED
        return {
            name: {item: before.get(name, {}).get(item) for item in kept} | {"installed_mw": mw}
            for name, mw in sizes.items()
        }


class TemplateFile(_OfStationMonth):
    def get(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        grid = f2_sheet.form_grid(list(self.known), list(self.known.values()))
        return _workbook(self.station, self.month, grid, self.claimed)


class FiguresForm(forms.Form):
    claimed = forms.DecimalField(
        label=f2_sheet.CLAIM,
        required=False,
        max_digits=14,
        decimal_places=2,
        help_text="Your own working, negative for a refund. The statement shows it beside the SLDC's.",
    )

    def __init__(self, units: dict[str, dict[str, Decimal | None]], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.units = list(units)
        for number, (name, known) in enumerate(units.items()):
            for item in ITEMS:
                field = self.fields[f"{item.name}_{number}"] = forms.DecimalField(
                    required=item.needed,
                    min_value=item.least,
                    max_value=item.most,
                    decimal_places=0 if item.is_count else 12,
                    initial=known.get(item.name),
                    disabled=item.name == "installed_mw",
                )
                field.widget.attrs |= {"aria-label": f"{item.title}, {name}", "step": "any"}

    def rows(self) -> list[tuple[Any, list[forms.BoundField]]]:
        return [(item, [self[f"{item.name}_{number}"] for number in range(len(self.units))]) for item in ITEMS]


class FiguresPage(_OfStationMonth, FormPage):
    template_name = "settlement/format_f2_form.html"
    form_class = FiguresForm
    button = "Submit"
    success = "Format F-2 is with the SLDC."

    def get_form_kwargs(self) -> dict[str, Any]:
        return {**super().get_form_kwargs(), "units": self.known, "initial": {"claimed": self.claimed}}

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Format F-2: {self.station.code}, {self.month}", "lead": self.station.name}

    def perform(self, data: dict[str, Any]) -> str:
        units = [
            {"unit": name} | {item.name: data[f"{item.name}_{number}"] for item in ITEMS}
            for number, name in enumerate(self.known)
        ]
        made, _ = submit_format_f2(
            self.actor,
            station=self.station,
            month=self.month,
            units=unit_records(units),
            claimed=data["claimed"],
            now=timezone.now(),
        )
        return reverse("format-f2", args=[made.pk])


class SheetForm(forms.Form):
    file = forms.FileField(help_text="The template, or the form as the order prints it, in Excel or CSV.")


class SheetPage(_OfStationMonth, FormPage):
    form_class = SheetForm
    button = "Submit"
    success = FiguresPage.success

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Upload Format F-2: {self.station.code}, {self.month}", "lead": self.station.name}

    def perform(self, data: dict[str, Any]) -> str:
        file = as_file(data["file"])
        made = upload_format_f2(self.actor, station=self.station, month=self.month, file=file, now=timezone.now())
        return reverse("format-f2", args=[made.pk])


def returns_to_give(actor: Actor, now: datetime) -> Iterator[Todo]:
    month = _last_month(now)
    for station in awaited_returns(actor, month) if actor.can(Right.SUBMIT) else ():
        yield Todo(f"Give Format F-2 of {station.code} for {month}", _form_url(station, month), deadlines(month)[0])


def returns_awaited(actor: Actor, now: datetime) -> Iterator[Todo]:
    if not actor.can(Right.SETTLE):
        return
    month = _last_month(now)
    if awaited := awaited_returns(actor, month):
        codes = ", ".join(station.code for station in awaited)
        yield Todo(f"Format F-2 for {month} is awaited from {codes}", reverse("format-f2s"), deadlines(month)[0])
