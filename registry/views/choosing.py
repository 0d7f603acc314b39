"""Choosing an entity, on a form or in a list's filter."""

from typing import Any

import django_filters
from django import forms

from common.web.lists import Search
from common.web.pages import FormPage
from registry.models.entities import Entity
from registry.queries.scope import visible_entities


class EntityField(forms.ModelChoiceField):
    def __init__(self, *kinds: str, **options: Any) -> None:
        super().__init__(Entity.objects.filter(kind__in=kinds), to_field_name="code", **options)

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.name} ({obj.code})"


class OwnEntityForm(FormPage):
    """A form whose `own` fields offer only the entities that the person works for."""

    own: tuple[str, ...] = ()

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        for name in self.own:
            field = form.fields[name]
            field.queryset = field.queryset.filter(pk__in=visible_entities(self.actor))
            if field.required:
                field.empty_label = None
        return form


class StationFilter(django_filters.FilterSet):
    search = Search("station__code", "station__name")
