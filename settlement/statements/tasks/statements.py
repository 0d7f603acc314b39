"""The jobs and timed work of statements: submitting, making files, checking inputs and interim bills."""

from datetime import datetime, timedelta
from typing import Any

from django.urls import reverse
from django.utils import timezone

from common import jobs
from common.access import Actor
from settlement.models.runs import Run
from settlement.models.statements import Statement
from settlement.statements.operations import input_checks, statements
from settlement.statements.operations.statement_files import SUFFIXES, stored_file
from settlement.statements.queries.statements import pending_submission


@jobs.handler("submit")
def submit(actor: Actor, progress: jobs.Progress, *, run: int, reason: str) -> dict[str, Any]:
    draft = Run.objects.get(pk=run)
    submission = pending_submission(draft.account, draft.period)
    if submission is None or submission.run_id != run:
        submission = statements.submit(actor, run=draft, reason=reason, now=timezone.now(), progress=progress)
    return {"submission": submission.pk, "url": reverse("run", args=[run])}


@jobs.handler("statement files")
def make_files(
    actor: Actor, progress: jobs.Progress, *, statement: int, edition: str, copies: list[str]
) -> dict[str, Any]:
    issued = Statement.objects.select_related("run", "submission__run", "submission__revises").get(pk=statement)
    for done, copy in enumerate(copies):
        progress(100 * done // len(copies), copy or "The State's copy")
        for suffix in SUFFIXES:
            stored_file(issued, copy=copy, edition=edition, suffix=suffix)
    return {"url": reverse("statement", args=[statement])}


@jobs.handler(input_checks.JOB)
def check_accounts(actor: Actor, progress: jobs.Progress, *, everything: bool = False) -> dict[str, Any]:
    checked = input_checks.check_accounts(timezone.now(), everything=everything, progress=progress)
    return {"checked": checked, "url": reverse("calendar")}


@jobs.periodic("watch the accounts' inputs", timedelta(minutes=5))
def watch_inputs(now: datetime) -> None:
    input_checks.check_if_changed(now)


@jobs.periodic("raise interim bills", timedelta(minutes=15))
def raise_interim_bills(now: datetime) -> None:
    statements.issue_interim_bills(now)
