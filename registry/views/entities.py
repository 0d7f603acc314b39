"""The page that lists entities."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import FloatField, QuerySet
from django.db.models.functions import Cast

from common.web.lists import NumberColumn, Search
from registry.calc.kinds import KIND_NAMES
from registry.models.entities import Entity
from registry.views.masters import EditableTable, MasterList


def in_words(word: str) -> str:
    """A fuel or a class, as people write it."""
    text = " ".join(part.upper() if part in ("apm", "lng", "re") else part for part in word.split("_"))
    return text[:1].upper() + text[1:]


class EntityTable(EditableTable):
    code = tables.Column()
    name = tables.Column()
    kind = tables.Column()
    fuel = tables.Column()
    installed_mw = NumberColumn("Installed (MW)", 2, order_by="size")
    from_date = tables.DateColumn(verbose_name="Member from")
    to_date = tables.DateColumn(verbose_name="Member to")
    commissioned_date = tables.DateColumn(verbose_name="Commissioned")

    def render_fuel(self, value: str) -> str:
        return in_words(value)


class EntityFilter(django_filters.FilterSet):
    q = Search("code", "name")
    kind = django_filters.ChoiceFilter(label="Kind", choices=list(KIND_NAMES.items()))


class EntityList(MasterList):
    name, title, adding = "entities", "Entities", "Add an entity"
    table_class, filterset_class = EntityTable, EntityFilter
    empty = "No entity is registered. An administrator can add them one by one, or upload the entities table."

    def rows(self) -> QuerySet[Any]:
        return Entity.objects.annotate(size=Cast("installed_mw", FloatField()))
