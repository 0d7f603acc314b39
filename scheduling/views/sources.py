"""Schedules that came from other systems, and the mapping of their names."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right
from common.calc.blocks import TABLE_MINUTES
from common.calc.fixed import energy_of
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import FormPage
from registry.queries.entities import entities_by_code
from scheduling.calc.sources.lines import MEASURES
from scheduling.models.sources import SourceSchedule
from scheduling.operations.sources import map_names
from scheduling.queries.sources import NET, Part, known_names, source_lines, unknown_names

_SET_ASIDE = "-"
_PARTS = {"station": "A station in", "discom": "The Discom named in", "trade": "A party to a transaction in"}


class SourceTable(tables.Table):
    date = tables.DateColumn(linkify=("source", [tables.A("pk")]))
    measure = tables.Column("What")
    party = tables.Column("For")
    revision = NumberColumn("Revision", 0)
    checks = tables.Column("Parts agree with", orderable=False)

    def render_measure(self, value: str) -> str:
        return MEASURES[value]

    def render_checks(self, value: list[str]) -> str:
        return ", ".join(value) or "The file has no totals"


class SourceFilter(django_filters.FilterSet):
    q = Search("party")
    measure = django_filters.ChoiceFilter(label="What", choices=list(MEASURES.items()))


class SourceList(ListPage):
    rights = (Right.SEE_ALL,)
    title = "Schedules from other systems"
    table_class, filterset_class = SourceTable, SourceFilter
    empty = "Import a WBES reply, or a table with a column to each source, and it will be listed here."

    def rows(self) -> QuerySet[SourceSchedule]:
        return SourceSchedule.objects.order_by("-date", "measure", "party")

    def actions(self) -> list[tuple[str, str]]:
        return [("Map unknown names", reverse("source-names"))] if self.actor.can(Right.SCHEDULE) else []


class LineTable(tables.Table):
    name = tables.Column("Name in the file")
    entity = tables.Column("Stands for")
    mwh = NumberColumn("Energy (MWh)", 3)
    peak = NumberColumn("Highest (MW)", 2)


class SourcePage(ListPage):
    rights = (Right.SEE_ALL,)
    table_class = LineTable

    def _source(self) -> SourceSchedule:
        return get_object_or_404(SourceSchedule, pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        source = self._source()
        return {"title": f"{MEASURES[source.measure]}, {source.date:%d %b %Y}", "lead": source.party}

    def rows(self) -> list[dict[str, Any]]:
        source, known = self._source(), known_names()

        def stands_for(name: str) -> str:
            name = source.trades[name]["party"] if name in source.trades else name or source.party
            return str(known[name] or "Set aside") if name in known else "Not mapped"

        return [
            {
                "name": "Net drawal" if name == NET else name,
                "entity": stands_for(name),
                "mwh": energy_of(mw.values, TABLE_MINUTES).total(),
                "peak": max(mw.values.decimals()),
            }
            for name, mw in source_lines(source).items()
        ]


def _whence(uses: set[tuple[Part, str]]) -> str:
    return " ".join(
        f"{words}: {', '.join(files)}."
        for part, words in _PARTS.items()
        if (files := [title for measure, title in MEASURES.items() if (part, measure) in uses])
    )


class NamesPage(FormPage):
    rights = (Right.SCHEDULE,)
    title = "Map unknown names"
    template_name = "scheduling/source_names.html"
    success = "The names are mapped, and their stored days carried over."

    def get_form(self, form_class: Any = None) -> forms.Form:
        form = forms.Form(**self.get_form_kwargs())
        entities = entities_by_code().values()
        for name, uses in unknown_names(SourceSchedule.objects.all()).items():
            is_station = any(part == "station" for part, _ in uses)
            offered = [(one.code, f"{one.code}: {one.name}") for one in entities if one.is_station or not is_station]
            form.fields[name.encode().hex()] = forms.ChoiceField(
                label=name,
                choices=[("", "Not yet"), (_SET_ASIDE, "Set it aside"), *offered],
                required=False,
                help_text=_whence(uses),
            )
        self.lead = (
            "Say which entity each name stands for. Several may stand for one."
            if form.fields
            else "Every name is mapped."
        )
        return form

    def perform(self, data: dict[str, Any]) -> str:
        if chosen := {
            bytes.fromhex(field).decode(): "" if code == _SET_ASIDE else code for field, code in data.items() if code
        }:
            map_names(self.actor, chosen)
        return reverse("sources")
