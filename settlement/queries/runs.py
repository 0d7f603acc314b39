"""Runs, and what was frozen with them."""

import hashlib
import importlib
import zlib
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

from common import files
from common.access import Actor, Right
from common.calc import bundles, codec
from common.calc.blocks import Period
from common.calc.document import Document, Heading, Section, shown
from common.errors import MissingInput, SldcError
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import rulebook_for
from settlement.calc.account import Account, Outcome, account_named
from settlement.calc.revision import Frozen
from settlement.calc.statement import Citation, gains_and_losses, state_sections, statement
from settlement.models.runs import Run

# Format 1 kept each part as zlib-compressed JSON, and format 2 keeps it as a bundle.
FORMAT = 2
_MARKS = {
    Run.Purpose.DRAFT.value: "Draft, not issued",
    Run.Purpose.TRIAL.value: "Trial, never to be issued",
    Run.Purpose.RECONCILIATION.value: "Check of the published account",
}


def gather_inputs(account: Account[Any, Any], period: Period, rulebook: Rulebook, **options: Any) -> Any:
    return importlib.import_module(f"settlement.queries.inputs.{account.name}").gather(period, rulebook, **options)


def visible_runs(actor: Actor) -> QuerySet[Run]:
    """Runs are drafts, which only the SLDC sees."""
    runs = Run.objects.order_by("-pk")
    return runs if actor.can(Right.SEE_DRAFTS) else runs.none()


def latest_draft(account: str, period: Period) -> Run | None:
    return Run.objects.filter(account=account, first_date=period.first, purpose=Run.Purpose.DRAFT).order_by("pk").last()


def stored_json(sha256: str) -> bytes:
    """A run's inputs, result or sources, as its evidence has them."""
    content = files.read(sha256)
    return bundles.as_json(content) if content.startswith(bundles.MAGIC) else zlib.decompress(content)


def _opened(kind: Any, sha256: str) -> Any:
    content = files.read(sha256)
    is_bundle = content.startswith(bundles.MAGIC)
    return bundles.loads(kind, content) if is_bundle else codec.loads(kind, zlib.decompress(content))


def _holds(run: Run, sha256: str, value: Any) -> bool:
    if run.format == FORMAT:
        return hashlib.sha256(bundles.dumps(value)).hexdigest() == sha256
    return codec.dumps(value) == stored_json(sha256)


# The inputs and results of eight runs.
@lru_cache(maxsize=16)
def _thawed(account: str, part: str, sha256: str) -> Any:
    return _opened(getattr(account_named(account), part), sha256)


@lru_cache(maxsize=8)
def _rulebook(sha256: str) -> Rulebook:
    return Rulebook.loads(files.read(sha256))


def frozen_result(run: Run) -> Any:
    if run.format > FORMAT:
        raise SldcError(f"Run {run.pk} was stored by a later release.")
    return _thawed(run.account, "result", run.result_id)


def frozen_rulebook(run: Run) -> Rulebook:
    return _rulebook(run.rulebook_id).fresh()


def frozen(run: Run) -> Frozen:
    result, inputs = frozen_result(run), _thawed(run.account, "inputs", run.inputs_id)
    return Frozen(account_named(run.account), inputs, result, frozen_rulebook(run))


def changes_since(run: Run) -> list[str]:
    """Why the run would not come out the same now. Nothing, if it would. Call it inside a snapshot."""
    account, period = account_named(run.account), run.period
    try:
        rules = rulebook_for(period.first, period.last)
        if not account.applies(rules.fresh(), period):
            return ["The rulebook no longer has this account."]
        inputs = gather_inputs(account, period, rules)
        if not _holds(run, run.inputs_id, inputs):
            return ["Its inputs have changed."]
        if account.version == run.calculation_version and hashlib.sha256(rules.dumps()).hexdigest() == run.rulebook_id:
            return []
        # An amendment matters only if it touches this period's result.
        if _holds(run, run.result_id, account.calculate(inputs, rules)):
            return []
    except MissingInput as error:
        return error.problems or [error.message]
    return ["The rules have changed." if account.version == run.calculation_version else "The calculation has changed."]


def is_same(run: Run, other: Run) -> bool:
    pairs = (run.inputs_id, other.inputs_id), (run.result_id, other.result_id)
    if run.format == other.format:
        return all(one == two for one, two in pairs)
    return all(stored_json(one) == stored_json(two) for one, two in pairs)


def source_ids(run: Run) -> list[int]:
    """The DaySeries versions that the run read."""
    return list(_opened(list[int], run.sources_id))


@lru_cache(maxsize=8)
def _sections(account: str, inputs: str, result: str, rulebook: str) -> list[Section]:
    parts = _thawed(account, "inputs", inputs), _thawed(account, "result", result), _rulebook(rulebook)
    return state_sections(Frozen(account_named(account), *parts))


def run_sections(run: Run) -> list[Section]:
    """The body of the State's statement. A trial's starts with who gains and loses."""
    lines, trial = frozen_result(run).lines, []
    if run.baseline:
        before = codec.decode(dict[str, Decimal], run.baseline["amounts"])
        trial = [gains_and_losses(lines, run.baseline["with"], before)]
    return [*trial, *_sections(run.account, run.inputs_id, run.result_id, run.rulebook_id)]


def run_document(
    run: Run, *, mark: str = "", facts: Sequence[tuple[str, str]] = (), sections: Sequence[Section] | None = None
) -> Document:
    computed = ("Computed", f"{shown(run.computed_at, Heading(''))} IST, run {run.pk}")
    return statement(
        account_named(run.account),
        frozen_rulebook(run),
        run_sections(run) if sections is None else sections,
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
    result: Outcome = frozen_result(run)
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
        **({"compared": run.baseline} if run.baseline else {}),
    }
