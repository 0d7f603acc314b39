"""Form fields and list columns that the scheduling pages share."""

from typing import Any

import django_tables2 as tables
from django import forms

from common.calc.blocks import FIRST_YEAR, LAST_YEAR
from registry.calc.kinds import STATIONS
from registry.models.entities import Entity

ALL_STATIONS = Entity.objects.filter(kind__in=STATIONS)


class MomentField(forms.DateTimeField):
    widget = forms.DateTimeInput(attrs={"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not FIRST_YEAR <= value.year <= LAST_YEAR:
            raise forms.ValidationError(f"Enter a time in the years {FIRST_YEAR} to {LAST_YEAR}.")


def megawatts(label: str, required: bool = True) -> forms.DecimalField:
    return forms.DecimalField(label=label, required=required, min_value=0, max_digits=9, decimal_places=2)


class WithdrawnColumn(tables.Column):
    def render(self, value: bool) -> str:
        return "Withdrawn" if value else "Stands"
