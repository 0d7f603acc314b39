"""Checks the region's published deviation account by putting its inputs through ours."""

from common import jobs
from common.access import Actor, Right, require
from common.calc.blocks import Period
from common.errors import MissingInput
from common.jobs import Progress, no_progress
from common.models import Job
from registry.calc.provisions.ui import Mechanism
from registry.queries.rulebooks import rulebook_for, rulebook_named
from settlement.accounts.deviation.queries.published import published_weeks
from settlement.models.runs import Run
from settlement.statements.calc.account import account_named
from settlement.statements.operations.runs import compute_run

# What the region itself follows, for a State whose own pool follows other rules.
REGIONAL_RULEBOOK = "cerc-dsm-2024"


def recompute_published(actor: Actor, *, period: str, rulebook: str = "", progress: Progress = no_progress) -> Run:
    """Puts the region's published week through our own deviation account."""
    require(actor, Right.SETTLE)
    week = Period.parse("week", period)
    if week not in published_weeks():
        raise MissingInput(f"No published account has been imported for {week}. Import the region's zip first.")
    rules = rulebook_named(rulebook) if rulebook else rulebook_for(week.first, week.last)
    mechanism = rules.fresh().find(Mechanism, week.last)
    if not rulebook and (mechanism is None or mechanism.pricing != "dsm"):
        rules = rulebook_named(REGIONAL_RULEBOOK)
    return compute_run(
        actor,
        account=account_named("ui"),
        period=week,
        rules=rules,
        purpose=Run.Purpose.RECONCILIATION,
        progress=progress,
        published_only=True,
    )


def start_reconciling(actor: Actor, *, period: str) -> Job:
    require(actor, Right.SETTLE)
    week = Period.parse("week", period)
    return jobs.start(actor, "reconcile", f"Reconciliation, {week}", period=week.code)
