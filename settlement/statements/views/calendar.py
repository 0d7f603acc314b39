"""The calendar of accounts, and each person's part in it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from common.access import Actor, Right
from common.views.columns import Tag
from common.views.dates import close_of
from common.web.lists import ListPage
from common.web.pages import Todo
from settlement.statements.operations.input_checks import start_checking
from settlement.statements.queries.calendar import STATUSES, CalendarEntry, calendar
from settlement.statements.queries.statements import visible_objections, visible_statements, with_status
from settlement.statements.views.readiness import readiness_url
from settlement.statements.views.runs import account_choices

# Older work stays on the calendar, but not on the home page.
LOOK_BACK = timedelta(days=62)
MOST_TODOS = 8


class Status(Tag):
    tones = {"late": "bad", "blocked": "warn", "done": "good"}


class CalendarTable(tables.Table):
    title = tables.Column("Account", linkify=lambda record: record.url)
    period = tables.Column(order_by="period__last")
    status = Status()
    stage = tables.Column()
    task = tables.Column("Next")
    due_date = tables.DateColumn(verbose_name="By")
    problems = tables.Column("Blocked by", orderable=False)

    def render_problems(self, value: list[str], record: CalendarEntry | None = None) -> str:
        if not value:
            return "–"
        more = ", and more" if value[1:] else ""
        url = readiness_url(record.period) if record else reverse("readiness")
        return format_html('<a href="{}">{}{}</a>', url, value[0], more)

    def value_problems(self, record: CalendarEntry) -> str:
        return "; ".join(record.problems)


class CalendarForm(forms.Form):
    account = forms.ChoiceField(required=False, choices=lambda: [("", "All"), *account_choices()])
    status = forms.ChoiceField(required=False, choices=[("", "All"), *zip(STATUSES, STATUSES, strict=True)])


class CalendarFilter:
    """A filterset for rows that are not a queryset."""

    def __init__(self, data: Any, rows: list[CalendarEntry], request: HttpRequest) -> None:
        self.form = CalendarForm(data)
        wanted = self.form.cleaned_data if self.form.is_valid() else {}
        self.qs = [row for row in rows if all(value in ("", getattr(row, name)) for name, value in wanted.items())]


class CalendarPage(ListPage):
    rights = (Right.SEE_DRAFTS,)
    title = "Calendar of accounts"
    lead = "A draft is prepared by itself within minutes of its inputs being complete."
    template_name = "settlement/calendar.html"
    table_class, filterset_class = CalendarTable, CalendarFilter
    empty = "Nothing is due yet. Set up the State and its rulebook, and import a week's files."

    def rows(self) -> list[CalendarEntry]:
        entries = calendar(timezone.localdate())
        if self.actor.can(Right.SETTLE):
            return entries
        # A period with no draft leads to the form that computes one, which only an accountant may open.
        return [replace(one, url="") if one.url.startswith(reverse("settle")) else one for one in entries]

    def page_context(self) -> dict[str, Any]:
        return {"may_check": self.actor.can(Right.SETTLE) or self.actor.can(Right.APPROVE)}

    def post(self, request: HttpRequest) -> HttpResponse:
        return redirect("job", start_checking(self.actor).pk)


def _end_of(day: date | None) -> datetime | None:
    return close_of(day) if day else None


def accounts_to_move_on(actor: Actor, now: datetime) -> Iterator[Todo]:
    if not any(map(actor.can, (Right.SETTLE, Right.APPROVE, Right.COMMITTEE))):
        return
    today = timezone.localdate(now)
    own = [one for one in calendar(today, today - LOOK_BACK) if one.right and actor.can(one.right)]
    own = [one for one in own if one.status != "Running"]
    for entry in own[:MOST_TODOS]:
        url = readiness_url(entry.period) if entry.problems else entry.url
        yield Todo(f"{entry.task}: {entry.title}, {entry.period}", url, _end_of(entry.due_date))
    if len(own) > MOST_TODOS:
        yield Todo(f"See {len(own) - MOST_TODOS} more on the calendar of accounts", reverse("calendar"))


def objections_to_answer(actor: Actor, now: datetime) -> Iterator[Todo]:
    if actor.can(Right.SETTLE):
        for one in with_status(visible_objections(actor), "open")[:MOST_TODOS]:
            text = f"Answer the objection of {one.entity.code} to {one.statement.number}"
            yield Todo(text, reverse("objection", args=[one.pk]), _end_of(one.statement.final_date))


def upheld_objections_to_act_on(actor: Actor, now: datetime) -> Iterator[Todo]:
    """Upholding changes no figure, so the task stays until the statement has been revised, even a final one."""
    if actor.can(Right.SETTLE):
        for one in with_status(visible_objections(actor), "upheld").filter(statement__revised_by=None)[:MOST_TODOS]:
            text = (
                f"Have the input corrected and revise {one.statement.number}: {one.entity.code}'s objection was upheld"
            )
            yield Todo(text, reverse("objection", args=[one.pk]))


def statements_to_check(actor: Actor, now: datetime) -> Iterator[Todo]:
    if actor.can(Right.SUBMIT):
        open_to_question = visible_statements(actor).filter(
            objection_date__gte=timezone.localdate(now), revised_by=None
        )
        for one in open_to_question[:MOST_TODOS]:
            text = f"Check {one.number} ({one.subject}), and object if need be"
            yield Todo(text, reverse("statement", args=[one.pk]), _end_of(one.objection_date))
