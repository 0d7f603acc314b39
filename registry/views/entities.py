"""The pages that list entities, and the changes to them."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import FloatField, QuerySet
from django.db.models.functions import Cast
from django.utils import timezone

from common.calc.wording import plain
from common.web.lists import NumberColumn, Search
from registry.calc.kinds import KIND_NAMES
from registry.models.entities import Entity, EntityChange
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
    now = tables.Column("Since changed to", empty_values=(), orderable=False)

    def render_fuel(self, value: str) -> str:
        return in_words(value)

    def render_now(self, record: Entity) -> str:
        today = record.on(timezone.localdate())
        words = {
            "kind": KIND_NAMES[today.kind],
            "fuel": in_words(today.fuel),
            "installed_mw": f"{plain(today.installed_mw or 0)} MW",
        }
        return ", ".join(text for name, text in words.items() if getattr(today, name) != getattr(record, name))


class EntityFilter(django_filters.FilterSet):
    q = Search("code", "name")
    kind = django_filters.ChoiceFilter(label="Kind", choices=list(KIND_NAMES.items()))


class EntityList(MasterList):
    name, title, adding = "entities", "Entities", "Add an entity"
    table_class, filterset_class = EntityTable, EntityFilter
    empty = "No entity is registered. An administrator can add them one by one, or upload the entities table."

    def rows(self) -> QuerySet[Any]:
        return Entity.objects.annotate(size=Cast("installed_mw", FloatField()))


class EntityChangeTable(EditableTable):
    entity = tables.Column(order_by="entity__code")
    from_date = tables.DateColumn(verbose_name="From")
    kind = tables.Column()
    fuel = tables.Column()
    installed_mw = NumberColumn("Installed (MW)", 2, orderable=False)
    dsm_class = tables.Column("Class")
    open_access = tables.BooleanColumn(null=True, yesno="Yes,No")

    def render_fuel(self, value: str) -> str:
        return in_words(value)

    render_dsm_class = render_fuel


class EntityChangeList(MasterList):
    name, title, adding = "entity-changes", "Changes to entities", "Add a change"
    lead = "Each applies from its date, and leaves earlier accounts as they were. What it leaves blank did not change."
    table_class = EntityChangeTable
    empty = "No entity's kind, fuel, class or capacity has changed since it was registered."

    def rows(self) -> QuerySet[EntityChange]:
        return EntityChange.objects.select_related("entity").order_by("-from_date", "entity__code")
