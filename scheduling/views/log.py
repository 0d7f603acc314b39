"""The log of submissions and instructions, and the answers to them."""

from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.dateparse import parse_datetime

from common.access import Right
from common.calc.blocks import MINUTES_PER_DAY, block_times
from common.calc.document import Cell, Grid, Heading, shown
from common.web.lists import DayFilter, ListPage, Search
from common.web.pages import FormPage
from scheduling.models.submissions import Submission
from scheduling.operations.after_the_day import answer_query
from scheduling.operations.trading import answer, may_answer
from scheduling.queries.log import visible_submissions
from scheduling.queries.sheets import DECLARATION
from scheduling.views.sheets import outcome

_TERMS = {
    "mw": "MW",
    "available_mw": "Left on bar (MW)",
    "paise_per_kwh": "Price (paise/kWh)",
}


class SubmissionTable(tables.Table):
    received_at = tables.DateTimeColumn(verbose_name="Received (IST)", linkify=("submission", [tables.A("pk")]))
    date = tables.DateColumn(verbose_name="For")
    entity = tables.Column()
    kind = tables.Column("What")
    state = tables.Column()
    revision = tables.Column("Revision", accessor="revision__number")
    from_block = tables.Column("From block")
    user = tables.Column("By", default="system")
    reason = tables.Column(orderable=False)


class SubmissionFilter(django_filters.FilterSet):
    search = Search("entity__code", "reason")
    date = DayFilter(label="For")
    kind = django_filters.ChoiceFilter(label="What", choices=Submission.Kind.choices)
    state = django_filters.ChoiceFilter(label="State", choices=Submission.State.choices)


class SubmissionList(ListPage):
    rights = (Right.SEE_SCHEDULES,)
    title = "Requests and instructions"
    lead = "Everything submitted, requested or instructed, with its time."
    table_class, filterset_class = SubmissionTable, SubmissionFilter
    empty = "Nothing has been submitted. Start from the scheduling timeline."

    def rows(self) -> QuerySet[Submission]:
        return visible_submissions(self.actor).defer("detail")


class AnswerForm(forms.Form):
    text = forms.CharField(label="Answer", required=False, max_length=1000)
    refuse = forms.BooleanField(required=False, widget=forms.HiddenInput)


def _terms(entry: Submission) -> dict[str, str]:
    def text(name: str, value: Any) -> str:
        if name in ("from", "revised_from", "until"):
            return shown(parse_datetime(value), Heading(name))
        return str(value).replace("_", "-") if name == "kind" else str(value) or "Outside the State"

    terms = entry.detail.get("terms", {})
    return {
        _TERMS.get(name, name.replace("_", " ").capitalize()): text(name, value)
        for name, value in terms.items()
        if value is not None
    }


def _blocks(entry: Submission) -> Grid | None:
    columns = entry.detail.get("columns")
    if not columns:
        return None
    titles = {one.name: one.title for one in DECLARATION.columns} | {"mw": "MW"}
    values = list(zip(*columns.values(), strict=True))
    rows: list[list[Cell]] = [
        [block, block_times(block, MINUTES_PER_DAY // len(values)), *(Decimal(one) if one else None for one in row)]
        for block, row in enumerate(values, 1)
        if any(row)
    ]
    headings = [Heading(titles.get(name, f"{name} (MW)"), 2) for name in columns]
    return Grid([Heading("Block"), Heading("Time"), *headings], rows)


class SubmissionPage(FormPage):
    rights = (Right.SEE_SCHEDULES,)
    template_name = "scheduling/submission.html"
    form_class = AnswerForm

    def entry(self) -> Submission:
        return get_object_or_404(visible_submissions(self.actor), pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        entry = self.entry()
        return {
            "title": f"{entry.get_kind_display()}: {entry.entity.code}",
            "lead": f"For {entry.date:%d %b %Y}",
            "entry": entry,
            "terms": _terms(entry),
            "blocks": _blocks(entry),
            "may_answer": entry.state == Submission.State.AWAITING and may_answer(self.actor, entry.counterparty),
        }

    def perform(self, data: dict[str, Any]) -> str:
        entry, now = self.entry(), timezone.now()
        if entry.kind == Submission.Kind.QUERY:
            answer_query(self.actor, entry=entry, text=data["text"], now=now)
        else:
            answer(self.actor, entry=entry, accept=not data["refuse"], text=data["text"], now=now)
        messages.success(self.request, outcome(entry))
        return reverse("submission", args=[entry.pk])
