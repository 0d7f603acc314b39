"""Runs, and what was frozen with them."""

import importlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

from common import files
from common.access import Actor, Right
from common.calc import codec
from common.calc.blocks import Period
from common.calc.document import Document, Heading, shown
from common.errors import SldcError
from registry.calc.rulebook import Rulebook
from settlement.calc.account import Account, Outcome, account_named
from settlement.calc.statement import Citation, statement
from settlement.models.runs import Run

FORMAT = 1
_MARKS = {
    Run.Purpose.DRAFT.value: "Draft, not issued",
    Run.Purpose.TRIAL.value: "Trial, never to be issued",
    Run.Purpose.RECONCILIATION.value: "Check of the published account",
}


@dataclass(frozen=True)
class Frozen:
    account: Account[Any, Any]
    inputs: Any
    result: Any
    rulebook: Rulebook


def gather_inputs(account: Account[Any, Any], period: Period, rulebook: Rulebook, **options: Any) -> Any:
    return importlib.import_module(f"settlement.queries.inputs.{account.name}").gather(period, rulebook, **options)


def visible_runs(actor: Actor) -> QuerySet[Run]:
    """Runs are drafts, which only the SLDC sees."""
    runs = Run.objects.order_by("-pk")
    return runs if actor.can(Right.SEE_DRAFTS) else runs.none()


def latest_draft(account: str, period: Period) -> Run | None:
    return Run.objects.filter(account=account, first_date=period.first, purpose=Run.Purpose.DRAFT).order_by("pk").last()


def stored_json(sha256: str) -> bytes:
    return zlib.decompress(files.read(sha256))


@lru_cache(maxsize=8)
def _thawed(account: str, part: str, sha256: str) -> Any:
    return codec.loads(getattr(account_named(account), part), stored_json(sha256))


def frozen(run: Run) -> Frozen:
    if run.format != FORMAT:
        raise SldcError(f"Run {run.pk} was stored by a later release.")
    account = account_named(run.account)
    rulebook = Rulebook.loads(files.read(run.rulebook_id))
    return Frozen(
        account, _thawed(run.account, "inputs", run.inputs_id), _thawed(run.account, "result", run.result_id), rulebook
    )


def source_ids(run: Run) -> list[int]:
    """The DaySeries versions that the run read."""
    return codec.loads(list[int], stored_json(run.sources_id))


def run_document(run: Run, *, mark: str = "", facts: Sequence[tuple[str, str]] = ()) -> Document:
    kept = frozen(run)
    computed = ("Computed", f"{shown(run.computed_at, Heading(''))} IST, run {run.pk}")
    return statement(
        kept.account,
        kept.inputs,
        kept.result,
        kept.rulebook,
        state=run.state,
        period=run.period,
        cited=[Citation(**citation) for citation in run.citations],
        mark=mark or _MARKS[run.purpose],
        facts=[*facts, computed],
    )


def file_stem(run: Run) -> str:
    return f"{run.account}-{run.period.code}" + ("" if run.purpose == Run.Purpose.DRAFT else f"-{run.purpose}")


def run_summary(run: Run) -> dict[str, Any]:
    """What `sldc settle --json` prints."""
    result: Outcome = frozen(run).result
    return {
        "account": run.account,
        "rulebook": run.rulebook_name,
        "period": run.period.code,
        "from": run.period.first.isoformat(),
        "to": run.period.last.isoformat(),
        "run": run.pk,
        "trial": run.purpose != Run.Purpose.DRAFT,
        "lines": [
            {
                "entity": line.entity,
                "name": line.name,
                "unadjusted": f"{line.unadjusted:.2f}",
                "amount": f"{line.amount:.2f}",
            }
            for line in result.lines
        ],
        "pool": {name: f"{amount + 0:.2f}" for name, amount in result.pool.items()},
        "unverified": sorted({citation["clause"] for citation in run.citations if citation["unverified"]}),
        "warnings": result.warnings,
    }
