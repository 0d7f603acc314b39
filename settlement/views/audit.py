"""The audit trail, and the half-yearly pack for the market audit."""

import json
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet

from common.access import Right
from common.models import AuditEntry
from common.web.lists import ListPage, Search
from settlement.views.money.parts import DayFilter


class TrailTable(tables.Table):
    recorded_at = tables.DateTimeColumn(
        verbose_name="When (IST)", format="d M Y, H:i:s", order_by="pk", attrs={"td": {"class": "text-nowrap"}}
    )
    actor = tables.Column("Who")
    action = tables.Column("Did")
    subject = tables.Column("What")
    detail = tables.Column("Particulars", orderable=False, attrs={"td": {"class": "note text-break"}})

    def render_detail(self, value: dict[str, Any]) -> str:
        def words(item: Any) -> str:
            return item if isinstance(item, str) else json.dumps(item, ensure_ascii=False)

        return "; ".join(f"{name.replace('_', ' ')}: {words(item)}" for name, item in value.items() if item != "")


def _seen(field: str) -> list[tuple[str, str]]:
    return [(name, name) for name in sorted(AuditEntry.objects.values_list(field, flat=True).distinct())]


class TrailFilter(django_filters.FilterSet):
    search = Search("actor", "action", "subject", "detail")
    actor = django_filters.CharFilter(label="Who", lookup_expr="iexact")
    action = django_filters.ChoiceFilter(label="Did", choices=lambda: _seen("action"))
    first = DayFilter("recorded_at", "date__gte", label="From")
    last = DayFilter("recorded_at", "date__lte", label="To")


class Trail(ListPage):
    rights = (Right.SEE_AUDIT,)
    title = "Audit trail"
    lead = "Who did what, and when. The database refuses to change or delete any of it."
    table_class, filterset_class = TrailTable, TrailFilter
    empty = "Nothing has been done yet."

    def rows(self) -> QuerySet[AuditEntry]:
        return AuditEntry.objects.order_by("-pk")
