"""Computing an account, and reading the draft."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.documents.delimited import render_csv
from common.views.dates import last_week
from common.web.forms import DayField
from common.web.lists import ListPage
from common.web.pages import FormPage, Page, RightsRequiredView, download
from registry.queries.rulebooks import rulebook_names
from settlement.models.runs import Run
from settlement.models.statements import Step, Submission
from settlement.statements.calc.account import account_named, accounts
from settlement.statements.calc.checks import checks_section, doubts_of
from settlement.statements.operations.runs import start_settling
from settlement.statements.queries import downloads
from settlement.statements.queries.calendar import accounts_in_use
from settlement.statements.queries.changes import is_same
from settlement.statements.queries.checks.outcome import recorded_checks
from settlement.statements.queries.runs import (
    file_stem,
    frozen,
    frozen_result,
    latest_draft,
    run_document,
    run_sections,
    run_title,
    visible_runs,
)
from settlement.statements.queries.statements import is_before_committee, latest_statement, statements
from settlement.statements.views.explanations import comparison_panel
from settlement.statements.views.links import Links, linked


def account_choices() -> list[tuple[str, str]]:
    return [(account.name, account.title) for account in accounts_in_use(timezone.localdate())]


class RunTable(tables.Table):
    account = tables.Column(
        linkify=("run", [tables.A("pk")]), accessor="title", verbose_name="Account", order_by="account"
    )
    period = tables.Column(order_by="first_date")
    purpose = tables.Column("Kind")
    rulebook_name = tables.Column("Rulebook")
    computed_at = tables.DateTimeColumn(verbose_name="Computed (IST)")
    user = tables.Column("By", default="system")

    def render_purpose(self, value: str, record: Any) -> str:
        return f"Issued as {record.issued_as}" if record.issued_as else value


class RunFilter(django_filters.FilterSet):
    account = django_filters.ChoiceFilter(label="Account", choices=account_choices)
    purpose = django_filters.ChoiceFilter(label="Kind", choices=Run.Purpose.choices)


class RunList(ListPage):
    rights = (Right.SEE_DRAFTS,)
    title = "Draft accounts"
    table_class, filterset_class = RunTable, RunFilter
    empty = "No account has been computed. Import a week's files, then compute its account."

    def rows(self) -> QuerySet[Any]:
        issued = statements().filter(run=OuterRef("pk")).values("number")[:1]
        return visible_runs(self.actor).select_related("user").annotate(issued_as=Subquery(issued))

    def actions(self) -> list[tuple[str, str]]:
        return [("Compute an account", reverse("settle"))] if self.actor.can(Right.SETTLE) else []


class AccountField(forms.ChoiceField):
    """Offers the State's own accounts, but takes any, since a trial under another rulebook may have others."""

    def valid_value(self, value: str) -> bool:
        return value in accounts()


class SettleForm(forms.Form):
    account = AccountField(choices=account_choices)
    period = DayField(label="Any date in the period")
    rulebook = forms.ChoiceField(
        required=False,
        choices=lambda: [("", "The rulebook in force"), *((name, f"Trial under {name}") for name in rulebook_names())],
        help_text="A trial shows what another rulebook would give. It can never be issued.",
    )


class SettlePage(FormPage):
    rights = (Right.SETTLE,)
    title = "Compute an account"
    lead = "This makes a draft from the inputs as they stand. If any are missing, they are listed."
    form_class = SettleForm
    button = "Compute"

    def get_initial(self) -> dict[str, Any]:
        return {"period": last_week().first, **self.request.GET.dict()}

    def perform(self, data: dict[str, Any]) -> str:
        job = start_settling(self.actor, account=data["account"], period=str(data["period"]), rulebook=data["rulebook"])
        return reverse("job", args=[job.pk])


class RunPage(Page):
    rights = (Right.SEE_DRAFTS,)
    template_name = "settlement/run.html"

    def page_context(self) -> dict[str, Any]:
        run = get_object_or_404(visible_runs(self.actor), pk=self.kwargs["pk"])
        submission, is_draft = run.submissions.order_by("pk").last(), run.purpose == Run.Purpose.DRAFT
        issued = latest_statement(run.account, run.period) if is_draft else None
        newest = latest_draft(run.account, run.period) if is_draft else None
        sections = [*(downloads.revision_sections(submission) if submission else []), *run_sections(run)]
        own = statements().filter(submission=submission).first() if submission else None
        mark = f"Issued as {own.number}" if own else submission.get_state_display() if submission else ""
        document = run_document(run, mark=mark, sections=sections)
        is_pending = submission is not None and submission.state in Submission.PENDING
        is_issued = issued is not None and is_same(issued.run, run)
        checks = recorded_checks(run, submission)
        return {
            "title": run_title(run),
            "checks": checks_section(checks) if checks else None,
            "doubts": doubts_of(checks),
            "lead": document.subtitle,
            "run": run,
            "document": linked(document, self.request, Links.of("run-detail", run.pk, run, frozen_result(run).lines)),
            "comparison": comparison_panel(self.request, run, Links.of("run-detail", run.pk, run)) if is_draft else "",
            "has_blocks": account_named(run.account).blocks is not None,
            "submission": submission,
            "steps": Step.objects.filter(submission__run=run),
            "statement": own,
            "revises": issued if not is_issued and not own else None,
            "newer": newest if newest != run and not own else None,
            "may_submit": self.actor.can(Right.SETTLE) and is_draft and not is_pending and not is_issued and not own,
            "may_approve": self.actor.can(Right.APPROVE) and submission and submission.state == "submitted",
            "may_decide": self.actor.can(Right.COMMITTEE) and submission and is_before_committee(submission),
        }


class RunFile(RightsRequiredView):
    rights = (Right.SEE_DRAFTS,)

    def get(self, request: HttpRequest, pk: int, suffix: str) -> HttpResponse:
        run = get_object_or_404(visible_runs(self.actor), pk=pk)
        if suffix in downloads.FORMATS:
            return download(downloads.FORMATS[suffix](run), f"{file_stem(run)}.{suffix}")
        frozen_run = frozen(run)
        if suffix != "csv" or not frozen_run.account.blocks:
            raise Http404
        grid = frozen_run.account.blocks(frozen_run.inputs, frozen_run.result, None)
        return download(
            render_csv([heading.title for heading in grid.headings], grid.rows), f"{file_stem(run)}-blocks.csv"
        )
