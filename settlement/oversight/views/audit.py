"""The audit trail, and the half-yearly pack for the market audit."""

import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Min, QuerySet
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.document import Document
from common.models import AuditEntry
from common.views.columns import UNBROKEN
from common.views.dates import today
from common.web.lists import DayFilter, ListPage, Search
from common.web.pages import Todo
from settlement.ledger.views.base import DocumentPage
from settlement.models.statements import Statement
from settlement.oversight.calc import DAY_PERCENT, SHARE_OF_DAYS, HalfYear
from settlement.oversight.queries.audit_pack import audit_pack

# How long after a half year its pack stays on an auditor's home page.
REVIEW_DAYS = 60


class TrailTable(tables.Table):
    recorded_at = tables.DateTimeColumn(verbose_name="When (IST)", format="d M Y, H:i:s", order_by="pk", attrs=UNBROKEN)
    actor = tables.Column("Who")
    address = tables.Column("From")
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
    search = Search("actor", "address", "action", "subject", "detail")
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


def _half_years() -> list[tuple[str, str]]:
    """From this one back to that of the earliest statement, and at least the last."""
    halves = [HalfYear.containing(today()), HalfYear.containing(today()).previous()]
    earliest = Statement.objects.aggregate(first=Min("first_date"))["first"] or today()
    while halves[-1].first > earliest:
        halves.append(halves[-1].previous())
    return [(half.code, str(half)) for half in halves]


class PackForm(forms.Form):
    half = forms.TypedChoiceField(label="Half year", choices=_half_years, coerce=HalfYear.parse)
    day_percent = forms.DecimalField(label="A day counts beyond (%)", min_value=0, max_value=100, decimal_places=2)
    share_of_days = forms.DecimalField(
        label="Persistent from (% of days)", min_value=1, max_value=100, decimal_places=2
    )


class Pack(DocumentPage):
    rights = (Right.SEE_AUDIT,)
    title = "Market audit pack"
    lead = "Persistent deviation, gaming flags, misdeclarations and defaults, for the Standing Committee."
    form_class, file_route = PackForm, "audit-pack-file"

    def initial(self) -> dict[str, Any]:
        return {"half": HalfYear.containing(today()).code, "day_percent": DAY_PERCENT, "share_of_days": SHARE_OF_DAYS}

    def document(self, asked: dict[str, Any]) -> tuple[Document, str]:
        return audit_pack(self.actor, today=today(), **asked), f"audit-pack-{asked['half'].code}"


def pack_to_review(actor: Actor, now: datetime) -> Iterator[Todo]:
    day = timezone.localdate(now)
    half = HalfYear.containing(day).previous()
    is_auditor = actor.can(Right.SEE_AUDIT) and not any(map(actor.can, (Right.APPROVE, Right.ADMINISTER)))
    issued = Statement.objects.filter(first_date__range=(half.first, half.last))
    if is_auditor and (day - half.last).days <= REVIEW_DAYS and issued.exists():
        yield Todo(f"Review the market audit pack for {half}", f"{reverse('audit-pack')}?half={half.code}")
