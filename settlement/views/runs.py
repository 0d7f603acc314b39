"""Computing an account, and reading the draft."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.documents.delimited import render_csv
from common.documents.printed import printed
from common.errors import MissingInput
from common.web.forms import DayField
from common.web.lists import ListPage
from common.web.pages import FormPage, Guarded, Page, Todo, download
from registry.queries.rulebooks import rulebook_for, rulebook_names
from settlement.calc.account import account_named, accounts
from settlement.models.runs import Run
from settlement.operations.runs import start_settling
from settlement.queries import downloads
from settlement.queries.runs import file_stem, frozen, latest_draft, run_document, visible_runs


def _account_choices() -> list[tuple[str, str]]:
    return sorted(((name, account.title) for name, account in accounts().items()), key=lambda choice: choice[0] != "ui")


def _last_week(now: datetime) -> Period:
    return Period.containing("week", timezone.localdate(now)).previous()


class RunTable(tables.Table):
    account = tables.Column(
        linkify=("run", [tables.A("pk")]), accessor="title", verbose_name="Account", order_by="account"
    )
    period = tables.Column(order_by="first_date")
    purpose = tables.Column("Kind")
    rulebook_name = tables.Column("Rulebook")
    computed_at = tables.DateTimeColumn(verbose_name="Computed (IST)")
    user = tables.Column("By", default="system")


class RunFilter(django_filters.FilterSet):
    account = django_filters.ChoiceFilter(label="Account", choices=_account_choices)
    purpose = django_filters.ChoiceFilter(label="Kind", choices=Run.Purpose.choices)


class RunList(ListPage):
    rights = (Right.SEE_DRAFTS,)
    title = "Draft accounts"
    table_class, filterset_class = RunTable, RunFilter
    empty = "No account has been computed. Import a week's files, then compute its account."

    def rows(self) -> QuerySet[Run]:
        return visible_runs(self.actor).select_related("user")

    def actions(self) -> list[tuple[str, str]]:
        return [("Compute an account", reverse("settle"))] if self.actor.can(Right.SETTLE) else []


class SettleForm(forms.Form):
    account = forms.ChoiceField(choices=_account_choices)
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
        return {"period": _last_week(timezone.now()).first, **self.request.GET.dict()}

    def perform(self, data: dict[str, Any]) -> str:
        job = start_settling(self.actor, account=data["account"], period=str(data["period"]), rulebook=data["rulebook"])
        return reverse("job", args=[job.pk])


class RunPage(Page):
    rights = (Right.SEE_DRAFTS,)
    template_name = "settlement/run.html"

    def page_context(self) -> dict[str, Any]:
        run = get_object_or_404(visible_runs(self.actor), pk=self.kwargs["pk"])
        document = printed(run_document(run))
        return {
            "title": run.title,
            "lead": document["subtitle"],
            "run": run,
            "document": document,
            "formats": list(downloads.FORMATS),
            "has_blocks": account_named(run.account).blocks is not None,
        }


class RunFile(Guarded):
    rights = (Right.SEE_DRAFTS,)

    def get(self, request: HttpRequest, pk: int, suffix: str) -> HttpResponse:
        run = get_object_or_404(visible_runs(self.actor), pk=pk)
        if suffix in downloads.FORMATS:
            return download(downloads.FORMATS[suffix](run), f"{file_stem(run)}.{suffix}")
        kept = frozen(run)
        if suffix != "csv" or not kept.account.blocks:
            raise Http404
        grid = kept.account.blocks(kept.inputs, kept.result, None)
        return download(
            render_csv([heading.title for heading in grid.headings], grid.rows), f"{file_stem(run)}-blocks.csv"
        )


def week_to_settle(actor: Actor, now: datetime) -> Iterator[Todo]:
    week = _last_week(now)
    if actor.can(Right.SETTLE) and not latest_draft("ui", week):
        try:
            if account_named("ui").applies(rulebook_for(week.first, week.last), week):
                yield Todo(f"Compute the deviation account for {week}", reverse("settle"))
        except MissingInput:
            return
