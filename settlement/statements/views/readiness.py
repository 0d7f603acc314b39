"""The board that shows whether a period is ready to be settled."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from common.access import Actor, Right
from common.calc.blocks import Period, PeriodKind
from common.calc.document import Document, Section
from common.documents.workbook import render_workbook
from common.importing import table_importers
from common.views.dates import last_week
from common.web.forms import DayField
from common.web.pages import Page, Todo, download
from registry.queries.rulebooks import state_name
from settlement.models.runs import Run
from settlement.models.statements import Statement
from settlement.statements.calc.account import account_named
from settlement.statements.calc.readiness import BoardRow
from settlement.statements.queries.readiness import prefilled, readiness

MOST_LISTED = 200
SPANS: dict[PeriodKind, str] = {"week": "Week", "month": "Month", "year": "Year", "day": "Day"}


def readiness_url(period: Period) -> str:
    return reverse("readiness", query={"span": period.kind, "date": period.first})


def inputs_to_supply(actor: Actor, now: datetime) -> Iterator[Todo]:
    """Until the State's first draft, those who owe its inputs are led to the board."""
    owes = any(map(actor.can, (Right.EDIT_METERS, Right.SCHEDULE, Right.SETTLE)))
    if owes and not Run.objects.exists() and state_name():
        yield Todo("Supply the inputs for the first statement", reverse("readiness"))


def _latest(account: str, period: Period) -> tuple[str, str]:
    """The name and the address of the period's latest draft, or of the statement that it became. Blank if none."""
    drafts = Run.objects.filter(account=account, first_date=period.first, purpose=Run.Purpose.DRAFT)
    if not (run := drafts.order_by("pk").last()):
        return "", ""
    if statement := Statement.objects.filter(submission__run=run).first():
        return f"Issued as {statement.number}", reverse("statement", args=[statement.pk])
    return "Open the draft", reverse("run", args=[run.pk])


class PeriodForm(forms.Form):
    span = forms.ChoiceField(label="Period", choices=list(SPANS.items()))
    date = DayField(label="Any date in it")


class ReadinessPage(Page):
    rights = (Right.SEE_DRAFTS,)
    title = "Readiness"
    template_name = "settlement/readiness.html"

    @cached_property
    def form(self) -> PeriodForm:
        return PeriodForm({"span": "week", "date": last_week().first, **self.request.GET.dict()})

    @property
    def period(self) -> Period:
        return Period.containing(self.form.cleaned_data["span"], self.form.cleaned_data["date"])

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if name := request.GET.get("account"):
            return redirect(readiness_url(Period.parse(account_named(name).period, request.GET.get("period", ""))))
        if (table := request.GET.get("template")) and self.form.is_valid():
            return self._template(table)
        return super().get(request, *args, **kwargs)

    def _template(self, table: str) -> HttpResponse:
        row = next((one for one in readiness(self.period).rows if one.kind.table == table), None)
        if row is None:
            raise Http404
        if not (grid := prefilled(row)):
            return redirect("table-template", table, "xlsx")
        document = Document("Missing input", sections=[Section(table, [grid])])
        return download(render_workbook(document), f"{table}.xlsx")

    def _shown(self, row: BoardRow, period: Period) -> dict[str, Any]:
        importer = table_importers().get(row.kind.table)
        # A year's days would not fit across the page.
        days = period.days if period.kind != "year" else []
        return {
            "kind": row.kind,
            "days": [(day, len(row.gaps_on(day))) for day in days],
            "entities": row.entities,
            "count": len(row.gaps),
            "messages": [gap.message for gap in row.gaps[:MOST_LISTED]],
            "has_table": importer is not None,
            "may_upload": importer is not None and self.actor.can(importer.right),
        }

    def page_context(self) -> dict[str, Any]:
        if not self.form.is_valid():
            return {"form": self.form}
        period = self.period
        found = readiness(period)
        lacking = [row.kind.title for row in found.rows if row.gaps]
        verdict = f"Still wanted: {'; '.join(lacking)}." if lacking else "Every input is in."
        return {
            "form": self.form,
            "lead": f"{period}. {verdict if found.accounts else 'The rulebook has no account for such a period.'}",
            "period": period,
            "accounts": [(one, *_latest(one.account, period)) for one in found.accounts],
            "rows": [self._shown(row, period) for row in found.rows],
            "earlier": readiness_url(period.previous()),
            "later": readiness_url(period.following()),
            "may_compute": self.actor.can(Right.SETTLE),
        }
