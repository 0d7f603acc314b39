"""The registry's tables as lists, and the form that adds or corrects one row."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import FloatField, Model, QuerySet
from django.db.models.functions import Cast
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Right
from common.entering import enter_row
from common.errors import Conflict
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import FormPage
from registry.models.entities import Allocation, Cost, Loss, Unit
from registry.models.rulebooks import StateEra
from registry.queries.scope import scoped

TABS = {
    "entities": "Entities",
    "entity-changes": "Changes",
    "units": "Units",
    "allocations": "Allocations",
    "costs": "Costs",
    "schedule-losses": "Losses",
    "state": "State",
}
DATED = "Each row applies from its date until the next row for the same thing."


class EditableTable(tables.Table):
    edit = tables.Column(
        "Change",
        empty_values=(),
        orderable=False,
        exclude_from_export=True,
        linkify=lambda record, table: reverse(f"{table.request.resolver_match.url_name}-edit", args=[record.pk]),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, sequence=("...", "edit"), **kwargs)

    def before_render(self, request: Any) -> None:
        if not request.user.can(Right.EDIT_REGISTRY):
            self.columns.hide("edit")

    def render_edit(self) -> str:
        return "Edit"


class MasterList(ListPage):
    """`name` is its route's. The routes `NAME-add` and `NAME-edit` are its forms."""

    rights = (Right.SIGNED_IN,)
    template_name = "registry/master_list.html"
    name: str
    adding: str

    def actions(self) -> list[tuple[str, str]]:
        if not self.actor.can(Right.EDIT_REGISTRY):
            return []
        return [(self.adding, reverse(f"{self.name}-add")), ("Upload a table", reverse("import"))]

    def page_context(self) -> dict[str, Any]:
        return {"tabs": [(label, reverse(name), name == self.name) for name, label in TABS.items()]}


def _number(field: str) -> Cast:
    """For sorting only: SQLite keeps exact decimals as text."""
    return Cast(field, FloatField())


class StationFilter(django_filters.FilterSet):
    q = Search("station__code", "station__name")


class UnitTable(EditableTable):
    station = tables.Column(order_by="station__code")
    name = tables.Column("Unit")
    installed_mw = NumberColumn("Installed (MW)", 2, order_by="size")
    supercritical = tables.BooleanColumn(yesno="Yes,No")
    commissioned_date = tables.DateColumn(verbose_name="Commissioned")
    retired_date = tables.DateColumn(verbose_name="Retired")


class UnitList(MasterList):
    name, title, adding = "units", "Units", "Add a unit"
    table_class, filterset_class = UnitTable, StationFilter
    empty = "There is no unit to show. Reserve shutdown and part-load compensation need a thermal station's units."

    def rows(self) -> QuerySet[Unit]:
        rows = Unit.objects.select_related("station").annotate(size=_number("installed_mw"))
        return scoped(self.actor, rows, "station").order_by("station__code", "name")


class AllocationTable(EditableTable):
    station = tables.Column(order_by="station__code")
    beneficiary = tables.Column(order_by="beneficiary__code")
    percent = NumberColumn("Share (%)", order_by="size")
    from_date = tables.DateColumn(verbose_name="From")


class AllocationFilter(django_filters.FilterSet):
    q = Search("station__code", "beneficiary__code")


class AllocationList(MasterList):
    name, title, adding, lead = "allocations", "Allocations", "Add an allocation", DATED
    table_class, filterset_class = AllocationTable, AllocationFilter
    empty = "There is no allocation to show. An administrator gives each Discom its share of each station."

    def rows(self) -> QuerySet[Allocation]:
        rows = Allocation.objects.select_related("station", "beneficiary").annotate(size=_number("percent"))
        rows = rows.order_by("station__code", "-from_date", "beneficiary__code")
        return scoped(self.actor, rows, "station", "beneficiary")


class CostTable(EditableTable):
    station = tables.Column(order_by="station__code")
    from_date = tables.DateColumn(verbose_name="From")
    variable_paise_per_kwh = NumberColumn("Variable (paise/kWh)", 2, order_by="size")
    fixed_paise_per_kwh = NumberColumn("Fixed (paise/kWh)", 2, orderable=False)
    billed_paise_per_kwh = NumberColumn("Billed (paise/kWh)", 2, orderable=False)


class CostList(MasterList):
    name, title, adding, lead = "costs", "Costs", "Add a cost", DATED
    table_class, filterset_class = CostTable, StationFilter
    empty = "There is no cost to show. An administrator enters each station's, which sets the merit order."

    def rows(self) -> QuerySet[Cost]:
        rows = Cost.objects.select_related("station").annotate(size=_number("variable_paise_per_kwh"))
        return scoped(self.actor, rows, "station").order_by("station__code", "-from_date")


class LossTable(EditableTable):
    from_date = tables.DateColumn(verbose_name="From")
    state_percent = NumberColumn("State (%)", orderable=False)
    interstate_percent = NumberColumn("Inter-State (%)", orderable=False)


class LossList(MasterList):
    name, title, adding, lead = "schedule-losses", "Losses allowed in schedules", "Add losses", DATED
    table_class = LossTable
    empty = "No losses are entered. An administrator must enter them before the first schedule."

    def rows(self) -> QuerySet[Loss]:
        return Loss.objects.order_by("-from_date")


class StateTable(EditableTable):
    from_date = tables.DateColumn(verbose_name="From")
    name = tables.Column()
    rulebook = tables.Column()


class StateList(MasterList):
    name, title, adding = "state", "The State and its rulebook", "Choose a rulebook"
    lead = "Each row applies from its date until the next."
    table_class = StateTable
    empty = "The State is not set up. An administrator begins by naming it and choosing its rulebook."

    def rows(self) -> QuerySet[StateEra]:
        return StateEra.objects.order_by("-from_date")


class RowForm(forms.Form):
    """Its fields are named as the model's are. What they hold is checked by the table's importer."""

    listing: type[MasterList]
    table: str
    model: type[Model]
    # The fields that say which row it is.
    key: tuple[str, ...]
    # The table's names for the fields, where they differ.
    columns = {"from_date": "from"}
    advice = ""


class RowPage(FormPage):
    rights = (Right.EDIT_REGISTRY,)
    template_name = "registry/master_form.html"
    form_class: Any = None
    success = "Saved."

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if "pk" in self.kwargs:
            row = get_object_or_404(form.model, pk=self.kwargs["pk"])
            form.initial = {name: getattr(row, name) for name in form.fields}
            for name in form.key:
                form.fields[name].disabled = True
            for name, field in form.fields.items():
                # An import may have stored a word that the list does not offer.
                if type(field) is forms.ChoiceField and not field.valid_value(kept := form.initial[name]):
                    field.choices = [*field.choices, (kept, kept)]  # type: ignore[misc]
        return form

    def page_context(self) -> dict[str, Any]:
        listing, is_new = self.form_class.listing, "pk" not in self.kwargs
        title = listing.adding if is_new else f"{listing.title}: correct a row"
        return {"title": title, "lead": self.form_class.advice, "is_new": is_new, "back": reverse(listing.name)}

    def perform(self, data: dict[str, Any]) -> str:
        form = self.form_class
        if "pk" not in self.kwargs and form.model.objects.filter(**{name: data[name] for name in form.key}).exists():
            raise Conflict("This is already in the list. Edit it there.", field=form.key[-1])
        for warning in enter_row(self.actor, form.table, data, form.columns):
            messages.warning(self.request, warning)
        return self.request.path if "another" in self.request.POST else reverse(form.listing.name)
