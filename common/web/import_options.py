"""The options of an import, as form fields."""

from collections.abc import Iterable

from django import forms

from common.models import ColumnMapping
from common.tables.options import Option
from common.web.forms import DayField


def option_fields(options: Iterable[Option]) -> dict[str, forms.Field]:
    return {option.name: _field(option) for option in options}


def _field(option: Option) -> forms.Field:
    choices = list(option.choices.items())
    if option.name == "mapping":
        choices = [(name, name) for name in ColumnMapping.objects.order_by("name").values_list("name", flat=True)]
    if choices or option.name == "mapping":
        return forms.ChoiceField(
            label=option.label, help_text=option.help, required=False, choices=[("", "Not set"), *choices]
        )
    kind = {"text": forms.CharField, "date": DayField, "flag": forms.BooleanField}[option.kind]
    return kind(label=option.label, help_text=option.help, required=False)
