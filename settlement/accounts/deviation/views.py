"""Checking the account that the region published."""

from dataclasses import asdict
from typing import Any

import django_tables2 as tables
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse

from common.access import Actor, Right
from common.calc.document import Document
from common.documents.printed import printed
from common.documents.workbook import render_workbook
from common.views.columns import Rupees
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage, Page, RightsRequiredView, download
from settlement.accounts.deviation.calc.reconciliation import reconciliation_document
from settlement.accounts.deviation.operations import start_reconciling
from settlement.accounts.deviation.queries.published import published_weeks
from settlement.accounts.deviation.queries.reconciliation import reconciliation_of
from settlement.models.runs import Run
from settlement.statements.queries.runs import visible_runs


def _run(actor: Actor, pk: int) -> Run:
    return get_object_or_404(visible_runs(actor), pk=pk, purpose=Run.Purpose.RECONCILIATION)


def _document(run: Run) -> Document:
    return reconciliation_document(reconciliation_of(run), run.period, run.rulebook_name)


class WeekForm(forms.Form):
    period = forms.ChoiceField(
        label="Published week", choices=lambda: [(week.code, str(week)) for week in published_weeks()]
    )


class ReconcilePage(FormPage):
    rights = (Right.SEE_DRAFTS,)
    title = "Check the regional bill"
    lead = "Recomputes the region's published week from its own energies and rates, and shows where the amounts differ."
    template_name = "settlement/reconcile.html"
    form_class = WeekForm
    button = "Recompute and compare"

    def page_context(self) -> dict[str, Any]:
        runs = visible_runs(self.actor).filter(purpose=Run.Purpose.RECONCILIATION)
        return {"has_weeks": bool(published_weeks()), "may_run": self.actor.can(Right.SETTLE), "runs": runs[:20]}

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("job", args=[start_reconciling(self.actor, period=data["period"]).pk])


class ReconciliationPage(Page):
    rights = (Right.SEE_DRAFTS,)
    template_name = "settlement/reconciliation.html"

    def page_context(self) -> dict[str, Any]:
        run = _run(self.actor, self.kwargs["pk"])
        document = _document(run)
        return {"title": document.title, "lead": document.subtitle, "run": run, "document": printed(document)}


class ReconciliationFile(RightsRequiredView):
    rights = (Right.SEE_DRAFTS,)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        run = _run(self.actor, pk)
        return download(render_workbook(_document(run)), f"reconciliation-{run.period.code}.xlsx")


class DifferenceTable(tables.Table):
    entity = tables.Column()
    date = tables.DateColumn()
    block = NumberColumn("Block", 0)
    hz = NumberColumn("Frequency (Hz)", 2)
    deviation_mwh = NumberColumn("Deviation (MWh)", 4)
    ours = Rupees("Ours")
    published = Rupees("Published")
    gap = Rupees("Ours less published")
    likely_cause = tables.Column()


class DifferenceList(ListPage):
    rights = (Right.SEE_DRAFTS,)
    title = "Blocks that differ from the published account"
    table_class = DifferenceTable
    empty = "No block differs by more than a rupee."

    def rows(self) -> list[dict[str, Any]]:
        found = reconciliation_of(_run(self.actor, self.kwargs["pk"])).differences
        return [{**asdict(one), "gap": one.ours - one.published} for one in found]
