"""The queue of findings."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import Case, QuerySet, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.calc.wording import counted
from common.views.columns import Day, Tag, Unbroken
from common.web.forms import DayField
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, RightsRequiredView, Todo
from metering.models.findings import Finding
from metering.operations.findings import LONGEST_REASON, accept_finding, validate_week
from metering.queries import browse
from metering.queries.findings import open_findings_note, visible_findings
from metering.views.base import point_url
from metering.views.meters import point_chart

QUEUE = (Right.SEE_ALL, Right.UPLOAD_METERS)


class StateColumn(Tag):
    tones = {"open": "warn", "proposed": "warn", "approved": "good", "accepted": "good", "cleared": "good"}


class WeekFilter(django_filters.Filter):
    field_class = DayField

    def filter(self, rows: QuerySet[Any], value: Any) -> QuerySet[Any]:
        return rows.filter(date__in=Period.containing("week", value).days) if value else rows


class FindingTable(tables.Table):
    kind = tables.Column("Finding", linkify=lambda record: reverse("finding", args=[record.pk]))
    date = Day()
    point = Unbroken()
    meter = Unbroken()
    detail = tables.Column("What was seen", orderable=False)
    state = StateColumn()
    remark = tables.Column("Outcome", orderable=False)


class FindingFilter(django_filters.FilterSet):
    q = Search("point", "meter")
    kind = django_filters.ChoiceFilter(label="Finding", choices=Finding.Kind.choices)
    state = django_filters.ChoiceFilter(label="State", choices=Finding.State.choices)
    week = WeekFilter(label="Week of")


class FindingList(ListPage):
    rights = QUEUE
    title = "Findings"
    lead = "Open findings come first. A gap stops an account; nothing else does."
    table_class, filterset_class = FindingTable, FindingFilter
    empty = "Validation has found nothing. It runs on every upload."

    def actions(self) -> list[tuple[str, str]]:
        url = reverse("findings-accept", query=self.request.GET)
        return [("Accept several", url)] if self.actor.can(Right.EDIT_METERS) else []

    def rows(self) -> QuerySet[Finding]:
        urgency = Case(When(state="open", kind="gap", then=0), When(state="open", then=1), default=2)
        return visible_findings(self.actor).order_by(urgency, "-date", "point", "pk")


class AcceptForm(forms.Form):
    reason = forms.CharField(label="Why the data stands as it is", max_length=LONGEST_REASON)


class FindingPage(FormPage):
    rights = QUEUE
    template_name = "metering/finding.html"
    form_class, button, success = AcceptForm, "Accept the data", "The finding is closed."

    @cached_property
    def finding(self) -> Finding:
        return get_object_or_404(visible_findings(self.actor), pk=self.kwargs["pk"])

    def perform(self, data: dict[str, Any]) -> str:
        accept_finding(self.actor, finding=self.finding, reason=data["reason"], now=timezone.now())
        return reverse("findings")

    def page_context(self) -> dict[str, Any]:
        finding = self.finding
        data = browse.point_days(self.actor, finding.point, [finding.date])
        span = {"first_date": finding.date, "first_block": finding.first_block, "last_block": finding.last_block}
        is_gap = finding.kind == Finding.Kind.GAP
        hint = {"gaps_only": "on", "method": "like_day"} if is_gap else {}
        is_open = finding.state == Finding.State.OPEN
        return {
            "title": f"{finding.get_kind_display()} at {finding.point}, {finding.date:%d %b %Y}",
            "lead": finding.detail,
            "finding": finding,
            "chart": data and point_chart(data),
            "point_url": data and point_url(finding.point, finding.date),
            "substitute_url": reverse("substitute", query={"point": finding.point, **span, **hint}),
            "may_substitute": is_open and (self.actor.can(Right.EDIT_METERS) or self.actor.can(Right.UPLOAD_METERS)),
            "may_accept": is_open and not is_gap and self.actor.can(Right.EDIT_METERS),
        }


class CheckWeek(RightsRequiredView):
    rights = (Right.EDIT_METERS,)

    def post(self, request: HttpRequest) -> HttpResponse:
        week = Period.parse("week", request.POST.get("date", ""))
        validate_week(self.actor, week=week, now=timezone.now())
        messages.info(request, open_findings_note(week.first, week.last) or f"Nothing is open for {week}.")
        return redirect(reverse("findings", query={"week": week.first}))


def findings_to_clear(actor: Actor, now: datetime) -> Iterator[Todo]:
    if actor.can(Right.EDIT_METERS) or actor.can(Right.UPLOAD_METERS):
        rows = Finding.objects.filter(state="open")
        if gaps := rows.filter(kind="gap").count():
            url = reverse("findings", query={"state": "open", "kind": "gap"})
            yield Todo(f"Fill {counted(gaps, 'gap')} in the meter data", url)
        if actor.can(Right.EDIT_METERS) and (others := rows.exclude(kind="gap").count()):
            yield Todo(f"Look into {counted(others, 'metering finding')}", reverse("findings", query={"state": "open"}))
