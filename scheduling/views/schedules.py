"""Issued schedules, open to anyone (MP 5.15). Demand, costs and transactions show only to those whose they are."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.generic import View

from common.access import Right
from common.calc.blocks import block_times
from common.calc.document import Grid
from common.documents.workbook import render_workbook
from common.errors import SldcError
from common.web.caching import cached
from common.web.lists import DayFilter, ListPage
from common.web.pages import Page, download, fragment, status_of
from registry.queries.scope import visible_codes
from scheduling.calc import minimum, report
from scheduling.calc.schedule import Rows, Schedule
from scheduling.models.revisions import Revision
from scheduling.queries.revisions import issued_revision, issued_revisions, revisions_of, schedule_of
from scheduling.views import charts
from scheduling.views.days import OfDay, long_date


class Public(View):
    # Only decides whose menu lists the page.
    rights: tuple[Right, ...] = (Right.SIGNED_IN,)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return View.dispatch(self, request, *args, **kwargs)
        except SldcError as error:
            context = {"title": "That cannot be done", "message": error.message}
            return render(request, "common/refusal.html", context, status=status_of(error))


class RevisionTable(tables.Table):
    date = tables.DateColumn(linkify=lambda record: reverse("schedule", args=[record.date, record.number]))
    number = tables.Column("Revision")
    kind = tables.Column()
    from_block = tables.Column("From block")
    issued_at = tables.DateTimeColumn(verbose_name="Issued (IST)")
    note = tables.Column(orderable=False)


class RevisionFilter(django_filters.FilterSet):
    date = DayFilter(label="Date")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Revision.Kind.choices)


class RevisionList(Public, ListPage):
    title = "Schedules"
    lead = "Every schedule that the SLDC has issued, and every revision of it."
    table_class, filterset_class = RevisionTable, RevisionFilter
    empty = "No schedule has been issued yet. The timeline shows what the first one still needs."

    def rows(self) -> QuerySet[Revision]:
        return Revision.objects.defer("packed").order_by("-date", "-number")


class _OfRevision(OfDay, Public, Page):
    def revision(self) -> Revision:
        found = issued_revision(self.day, self.kwargs.get("number"))
        if found is None:
            raise Http404
        return found

    def chosen(self, schedule: Schedule) -> str:
        code = self.request.GET.get("entity", "")
        return code if schedule.lines.has(code) else ""

    def frame(self, revision: Revision, schedule: Schedule) -> dict[str, Any]:
        return {
            "day": self.day,
            "revision": revision,
            "revisions": issued_revisions(self.day),
            "starts": block_times(revision.from_block, schedule.minutes)[:5],
            "codes": schedule.lines.codes,
            "chosen": self.chosen(schedule),
        }


class SchedulePage(_OfRevision):
    template_name = "scheduling/schedule.html"

    def page_context(self) -> dict[str, Any]:
        revision = self.revision()
        code = self.chosen(schedule := schedule_of(revision))
        is_own = self.request.user.is_authenticated and code in visible_codes(self.actor)

        sees_costs = self.request.user.is_authenticated and self.actor.can(Right.SEE_DRAFTS)

        def drawn() -> str:
            parts = _of_entity(schedule, code, is_own) if code else _whole_state(schedule)
            if sees_costs and not code:
                parts |= {
                    "conflicts": list(report.conflicts(schedule))[:100],
                    "costs": report.constraint_costs(schedule),
                }
            codes = schedule.lines.codes
            return fragment("scheduling/schedule_body.html", self.request, codes=codes, chosen=code, **parts)

        return {
            "title": f"Schedule for {self.day:%d %b %Y}, revision {revision.number}",
            "lead": revision.get_kind_display(),
            # An issued revision never changes.
            "body": cached(("schedule", revision.pk, revision.issued_at, code, is_own, sees_costs), drawn),
            **self.frame(revision, schedule),
        }


def _of_entity(schedule: Schedule, code: str, is_own: bool) -> dict[str, Any]:
    main, parts = report.of_entity(schedule, code, private=is_own)
    grids = [report.by_block(columns, schedule.minutes, title) for title, columns in parts.items() if columns]
    return {
        "figure": charts.lines(main, schedule.minutes),
        "grids": [report.by_block(main, schedule.minutes, code), *grids],
    }


def _whole_state(schedule: Schedule) -> dict[str, Any]:
    minutes, totals = schedule.minutes, report.balance(schedule)
    remarks = {
        "Departures from the merit order": report.changes(schedule.moderations, minutes, "Station", "Cause"),
        "Below technical minimum": report.changes(minimum.shortfalls(schedule), minutes, "Station"),
        "Deemed revised to the actuals": report.deemed(schedule),
    }
    shown = ("State generation", "Net imports", "Net drawal")
    return {
        "figure": charts.lines({name: totals[name] for name in shown}, minutes),
        "remarks": {title: grid for title, grid in remarks.items() if grid.rows},
        "grids": [report.summary(schedule), report.by_block(totals, minutes, "The State's balance")],
    }


def _workbook(revision: Revision) -> bytes:
    """Cached, since a large State's takes seconds to write and its page is public."""
    return cached(
        ("schedule workbook", revision.pk, revision.issued_at),
        lambda: render_workbook(report.document(schedule_of(revision), str(revision), revision.get_kind_display())),
    )


class ScheduleFile(_OfRevision):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        revision = self.revision()
        return download(_workbook(revision), f"schedule-{self.day}-revision-{revision.number}.xlsx")


class ComparisonPage(_OfRevision):
    template_name = "scheduling/comparison.html"

    def page_context(self) -> dict[str, Any]:
        revision, asked = self.revision(), self.request.GET.get("with", "")
        number = int(asked) if asked.isdecimal() and len(asked) < 7 else max(revision.number - 1, 0)
        other = get_object_or_404(revisions_of(self.day), number=number)
        new, old = schedule_of(revision), schedule_of(other)
        changed, minutes = new.lines.changes_from(old.lines), new.minutes
        largest = changed.codes[int(abs(changed.mw).sum(axis=1).argmax())] if changed.keys else ""
        code = self.chosen(new) or largest

        def grid(rows: Rows, first: str, second: str = "") -> Grid:
            return report.changes(rows, minutes, first, second, empty="No change.")

        both = {f"Revision {one.number}": schedule.lines.get(code) for one, schedule in ((other, old), (revision, new))}
        return {
            **self.frame(revision, new),
            "title": f"Revision {revision.number} against revision {other.number}",
            "lead": long_date(self.day),
            "other": other,
            "chosen": code,
            "figure": charts.lines(both, minutes) if code else None,
            "by_block": report.by_block({**both, "Change": changed.get(code)}, minutes, code) if code else None,
            "changes": {
                "Schedules": grid(changed, "Entity"),
                "Declared capacity": grid(new.declared.changes_from(old.declared), "Station"),
                "Shares": grid(new.shares.changes_from(old.shares), "Station", "Beneficiary"),
            },
        }
