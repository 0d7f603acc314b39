"""Computes an account for a period, and stores it as a run with everything that it was computed from."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, files, jobs, locks, series
from common.access import SYSTEM, Actor, Right, require
from common.calc import bundles, codec
from common.calc.blocks import Period
from common.errors import Conflict, MissingInput
from common.jobs import Progress, no_progress
from common.models import Job
from registry.calc.rulebook import Rulebook
from registry.operations.notices import notify
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import rulebook_for, rulebook_named, state_name
from settlement.models.runs import Run, RunLine
from settlement.models.statements import Statement, Watch
from settlement.statements.calc import checks
from settlement.statements.calc.account import Account, account_named
from settlement.statements.calc.revision import amounts_of
from settlement.statements.calc.statement import citations
from settlement.statements.queries.changes import is_same
from settlement.statements.queries.checks.context import CheckContext
from settlement.statements.queries.checks.outcome import make_checks
from settlement.statements.queries.runs import FORMAT, frozen, gather_inputs
from settlement.statements.queries.statements import latest_statement

MOST_PROBLEMS = 200


def settle(
    actor: Actor,
    *,
    account: str,
    period: str,
    rulebook: str = "",
    progress: Progress = no_progress,
    now: datetime | None = None,
) -> Run:
    """Computes a draft, or with `rulebook` a trial. If nothing has changed since the last one, that run is returned."""
    require(actor, Right.SETTLE)
    kind = account_named(account)
    span = Period.parse(kind.period, period)
    rules = rulebook_named(rulebook) if rulebook else rulebook_for(span.first, span.last)
    purpose = Run.Purpose.TRIAL if rulebook else Run.Purpose.DRAFT
    run = compute_run(actor, account=kind, period=span, rules=rules, purpose=purpose, progress=progress, now=now)
    if rulebook:
        return run
    issued = latest_statement(kind.name, span)
    note_findings(kind.name, span, changed=issued if issued and not is_same(issued.run, run) else None)
    return run


@transaction.atomic
def note_findings(
    account: str, period: Period, *, changed: Statement | None = None, problems: Sequence[str] = ()
) -> None:
    """Records the `problems` that stop a period's draft, and flags `changed`, a statement whose inputs have changed."""
    locks.hold(f"statements {account}")
    if changed and Statement.objects.filter(revises=changed).exists():
        return
    watch, _ = Watch.objects.get_or_create(
        account=account, first_date=period.first, defaults={"last_date": period.last}
    )
    if changed and watch.flagged_id != changed.pk:
        audit.record(SYSTEM, "flagged statement", changed.number)
        notify(
            f"An input of statement {changed.number} has changed",
            body=f"{changed.subject} may need a revision.",
            url=reverse("statement", args=[changed.pk]),
            right=Right.SETTLE,
        )
    watch.flagged, watch.problems = changed, list(problems[:MOST_PROBLEMS])
    watch.save(update_fields=["flagged", "problems"])


def _baseline(account: Account[Any, Any], period: Period) -> dict[str, Any]:
    """What a trial is compared with: the issued statement, or else the rulebook in force, if it gives an account."""
    if issued := latest_statement(account.name, period):
        name, result = f"statement {issued.number}", frozen(issued.run).result
    else:
        try:
            rules = rulebook_for(period.first, period.last)
            if not account.applies(rules, period):
                return {}
            name, result = f"rulebook {rules.name}", account.calculate(gather_inputs(account, period, rules), rules)
        except MissingInput:
            return {}
    return {"with": name, "amounts": codec.encode(amounts_of(result))}


def compute_run(
    actor: Actor,
    *,
    account: Account[Any, Any],
    period: Period,
    rules: Rulebook,
    purpose: str,
    progress: Progress,
    now: datetime | None = None,
    **options: Any,
) -> Run:
    """Gathers the inputs, then calculates, checks and stores the account. `options` are passed to its `gather`."""
    if not account.applies(rules.fresh(), period):
        raise Conflict(f"Rulebook {rules.name} has no {account.name} account for {period}.", field="account")
    progress(10, "Reading the inputs")
    with locks.snapshot(), series.recording() as sources:
        inputs = gather_inputs(account, period, rules, **options)
    with locks.snapshot():
        baseline = _baseline(account, period) if purpose == Run.Purpose.TRIAL else {}
    progress(50, "Computing")
    result = account.calculate(inputs, rules)
    progress(70, "Checking")
    with locks.snapshot():
        # A reconciliation repeats the region's account, so the State's own checks do not apply to it.
        context = CheckContext(account, period, rules.fresh(), inputs, result)
        outcome = [] if purpose == Run.Purpose.RECONCILIATION else make_checks(context)
    progress(80, "Storing the run")
    parts = {"inputs": inputs, "result": result, "sources": sorted(sources)}
    contents = {name: bundles.dumps(part) for name, part in parts.items()} | {"rulebook": rules.dumps()}
    with transaction.atomic():
        locks.hold(f"run {account.name} {period.code}")
        identity = {"account": account.name, "first_date": period.first, "purpose": purpose}
        made = {f"{name}_id": files.store(content).pk for name, content in contents.items()}
        made_by = {
            "calculation_version": account.version,
            "state": state_name(period.last),
            "baseline": baseline,
            "checks": checks.stored(outcome),
            **made,
        }
        last = Run.objects.filter(**identity).order_by("pk").last()
        if last and all(getattr(last, name) == value for name, value in made_by.items()):
            return last
        run = Run.objects.create(
            **identity,
            **made_by,
            format=FORMAT,
            rulebook_name=rules.name,
            inputs_sha256=made["inputs_id"],
            citations=[asdict(citation) for citation in citations(rules)],
            user_id=actor.pk,
            computed_at=now or timezone.now(),
        )
        known = entities_by_code()
        RunLine.objects.bulk_create(
            RunLine(run=run, entity=known[line.entity], unadjusted=line.unadjusted, amount=line.amount)
            for line in result.lines
        )
        audit.record(actor, f"computed {purpose}", f"{account.title}, {period}", run=run.pk, rulebook=rules.name)
    return run


def start_settling(actor: Actor, *, account: str, period: str, rulebook: str = "") -> Job:
    """Starts `settle` as a background job, after making the checks that need no waiting."""
    require(actor, Right.SETTLE)
    kind = account_named(account)
    span = Period.parse(kind.period, period)
    if rulebook:
        rulebook_named(rulebook)
    return jobs.start(actor, "settle", f"{kind.title}, {span}", account=kind.name, period=span.code, rulebook=rulebook)
