from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import FloatField, QuerySet
from django.db.models.functions import Cast

from common.access import Right
from common.web.lists import Figure, ListPage, Search
from registry.calc.kinds import KIND_NAMES
from registry.models.entities import Entity


class EntityTable(tables.Table):
    code = tables.Column()
    name = tables.Column()
    kind = tables.Column()
    fuel = tables.Column()
    installed_mw = Figure("Installed (MW)", 2, order_by="size")
    from_date = tables.DateColumn(verbose_name="Member from")
    to_date = tables.DateColumn(verbose_name="Member to")
    commissioned_date = tables.DateColumn(verbose_name="Commissioned")

    def render_fuel(self, value: str) -> str:
        return value.replace("_", " ").capitalize().replace("Apm", "APM")


class EntityFilter(django_filters.FilterSet):
    q = Search("code", "name")
    kind = django_filters.ChoiceFilter(label="Kind", choices=list(KIND_NAMES.items()))


class EntityList(ListPage):
    rights = (Right.SIGNED_IN,)
    title = "Entities"
    table_class, filterset_class = EntityTable, EntityFilter
    empty = "No entity is registered. An administrator can import the entities table."

    def rows(self) -> QuerySet[Any]:
        return Entity.objects.annotate(size=Cast("installed_mw", FloatField()))
