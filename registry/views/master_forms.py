"""A form for one row of each of the registry's tables."""

from collections.abc import Iterable
from typing import Any

from django import forms

from common.web.forms import DayField
from registry.calc.kinds import DSM_CLASSES, FUELS, KIND_NAMES, KINDS, STATIONS
from registry.imports.entities import ENTITY_FIELDS
from registry.models.entities import Allocation, Cost, Entity, EntityChange, Loss, Unit
from registry.models.rulebooks import StateEra
from registry.queries.rulebooks import rulebook_titles
from registry.views import masters
from registry.views.choosing import EntityField
from registry.views.entities import EntityChangeList, EntityList, in_words
from registry.views.masters import RowForm


def _figure(label: str, **options: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, max_digits=24, **options)


def _one_of(label: str, words: Iterable[str], blank: str, **options: Any) -> forms.ChoiceField:
    choices = [("", blank), *((word, in_words(word)) for word in words)]
    return forms.ChoiceField(label=label, choices=choices, required=False, **options)


def _rulebook_choices() -> list[tuple[str, str]]:
    return [("", "Choose a rulebook"), *((name, f"{name}: {title}") for name, title in rulebook_titles().items())]


class StateForm(RowForm):
    listing, table, model, key = masters.StateList, "state", StateEra, ("from_date",)
    advice = "Begin with the nearest rulebook. You can amend it afterwards on the Rulebook page."

    name = forms.CharField(label="Name of the State", max_length=200)
    rulebook = forms.ChoiceField(choices=_rulebook_choices)
    from_date = DayField(label="From", help_text="On or before the first day that you will schedule or settle.")


class EntityForm(RowForm):
    listing, table, model, key = EntityList, "entities", Entity, ("code",)
    columns = {field: column for column, field in ENTITY_FIELDS.items()}
    advice = (
        "These hold from the start, so editing them corrects past accounts too. "
        "For a new kind, fuel, class or capacity from a date, use the Changes tab."
    )

    code = forms.CharField(max_length=100, help_text="As it appears in files. It cannot be changed later.")
    name = forms.CharField(max_length=200)
    kind = forms.ChoiceField(choices=[("", "Choose a kind"), *KIND_NAMES.items()])
    fuel = _one_of("Fuel", FUELS, "None")
    installed_mw = _figure("Installed capacity (MW)", required=False)
    dsm_class = _one_of("Class under DSM 2024", DSM_CLASSES, "The usual one for its kind and fuel")
    open_access = forms.BooleanField(label="A station that sells through open access", required=False)
    from_date = DayField(label="Member from", required=False)
    to_date = DayField(label="Member to", required=False)
    commissioned_date = DayField(label="Commissioned", required=False, help_text="Power before this date is infirm.")
    trial_run_end_date = DayField(label="Trial run ended", required=False)
    tendered_date = DayField(label="Tendered", required=False)


class EntityChangeForm(RowForm):
    listing, table, model, key = EntityChangeList, "entity_changes", EntityChange, ("entity", "from_date")
    columns = {"from_date": "from", "dsm_class": "class"}
    advice = "Fill in only what changed. To take a change back, leave everything unchanged."

    entity = EntityField(*KINDS)
    from_date = DayField(label="From")
    kind = forms.ChoiceField(choices=[("", "Unchanged"), *KIND_NAMES.items()], required=False)
    fuel = _one_of("Fuel", FUELS, "Unchanged")
    installed_mw = _figure("Installed capacity (MW)", required=False)
    dsm_class = _one_of("Class under DSM 2024", DSM_CLASSES, "Unchanged")
    open_access = forms.NullBooleanField(
        label="A station that sells through open access",
        widget=forms.Select(choices=[("", "Unchanged"), (True, "Yes"), (False, "No")]),
    )


class UnitForm(RowForm):
    listing, table, model, key = masters.UnitList, "units", Unit, ("station", "name")
    columns = {"name": "unit", "commissioned_date": "commissioned", "retired_date": "retired"}

    station = EntityField(*STATIONS)
    name = forms.CharField(label="Unit", max_length=100)
    installed_mw = _figure("Installed capacity (MW)")
    supercritical = forms.BooleanField(required=False)
    commissioned_date = DayField(label="Commissioned", required=False)
    retired_date = DayField(label="Retired", required=False)


class AllocationForm(RowForm):
    listing, table, model = masters.AllocationList, "allocations", Allocation
    key = ("station", "beneficiary", "from_date")
    advice = "A station's shares may not pass 100% on any day, so enter those that fall first. A share of 0 ends one."

    station = EntityField(*STATIONS)
    beneficiary = EntityField(*KINDS)
    percent = _figure("Share (%)")
    from_date = DayField(label="From")


class CostForm(RowForm):
    listing, table, model, key = masters.CostList, "costs", Cost, ("station", "from_date")

    station = EntityField(*STATIONS)
    from_date = DayField(label="From")
    variable_paise_per_kwh = _figure("Variable cost (paise/kWh)")
    fixed_paise_per_kwh = _figure("Fixed cost (paise/kWh)", required=False)
    billed_paise_per_kwh = _figure(
        "Billed cost (paise/kWh)", required=False, help_text="The variable cost stands in until this is known."
    )


class LossForm(RowForm):
    listing, table, model, key = masters.LossList, "losses", Loss, ("from_date",)

    state_percent = _figure("Within the State (%)")
    interstate_percent = _figure("Between States (%)")
    from_date = DayField(label="From")


FORMS: list[type[RowForm]] = [StateForm, EntityForm, EntityChangeForm, UnitForm, AllocationForm, CostForm, LossForm]
