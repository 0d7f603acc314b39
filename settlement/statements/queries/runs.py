"""Reads runs, and loads the inputs, result and rulebook that were stored with each."""

import zlib
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet
from django.utils.module_loading import import_string

from common import files
from common.access import Actor, Right
from common.calc import bundles, codec
from common.calc.blocks import Period
from common.calc.document import Document, Grid, Heading, Section, shown
from common.errors import SldcError
from registry.calc.rulebook import Rulebook
from settlement.models.runs import Run
from settlement.statements.calc import checks
from settlement.statements.calc.account import Account, AccountResult, account_named
from settlement.statements.calc.revision import FrozenRun
from settlement.statements.calc.statement import Citation, gains_and_losses, state_sections, statement, title_of

# Format 1 kept each part as zlib-compressed JSON, and format 2 keeps it as a bundle.
FORMAT = 2
_MARKS = {
    Run.Purpose.DRAFT.value: "Draft, not issued",
    Run.Purpose.TRIAL.value: "Trial, never to be issued",
    Run.Purpose.RECONCILIATION.value: "Check of the published account",
}


def gather_inputs(account: Account[Any, Any], period: Period, rulebook: Rulebook, **options: Any) -> Any:
    return import_string(account.gather)(period, rulebook, **options)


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


def _decode(kind: Any, sha256: str) -> Any:
    content = files.read(sha256)
    is_bundle = content.startswith(bundles.MAGIC)
    return bundles.loads(kind, content) if is_bundle else codec.loads(kind, zlib.decompress(content))


# The inputs and results of eight runs.
@lru_cache(maxsize=16)
def _load_part(account: str, part: str, sha256: str) -> Any:
    return _decode(getattr(account_named(account), part), sha256)


@lru_cache(maxsize=8)
def _rulebook(sha256: str) -> Rulebook:
    return Rulebook.loads(files.read(sha256))


def frozen_result(run: Run) -> Any:
    if run.format > FORMAT:
        raise SldcError(f"Run {run.pk} was stored by a later release.")
    return _load_part(run.account, "result", run.result_id)


def frozen_rulebook(run: Run) -> Rulebook:
    return _rulebook(run.rulebook_id).fresh()


def frozen(run: Run) -> FrozenRun:
    """Loads a run's stored inputs, result and rulebook."""
    result, inputs = frozen_result(run), _load_part(run.account, "inputs", run.inputs_id)
    return FrozenRun(account_named(run.account), inputs, result, frozen_rulebook(run))


def source_ids(run: Run) -> list[int]:
    """The DaySeries versions that the run read."""
    return list(_decode(list[int], run.sources_id))


@lru_cache(maxsize=8)
def _sections(account: str, inputs: str, result: str, rulebook: str) -> list[Section]:
    parts = _load_part(account, "inputs", inputs), _load_part(account, "result", result), _rulebook(rulebook)
    return state_sections(FrozenRun(account_named(account), *parts))


def run_sections(run: Run) -> list[Section]:
    """The body of the State's statement. A trial's starts with who gains and loses."""
    lines, trial = frozen_result(run).lines, []
    if run.baseline:
        before = codec.decode(dict[str, Decimal], run.baseline["amounts"])
        trial = [gains_and_losses(lines, run.baseline["with"], before)]
    return [*trial, *_sections(run.account, run.inputs_id, run.result_id, run.rulebook_id)]


def run_title(run: Run) -> str:
    """The account's title under the rules that the run followed."""
    return title_of(account_named(run.account), frozen_rulebook(run), run.period)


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


def _records(grid: Grid) -> list[dict[str, Any]]:
    titles = [heading.title for heading in grid.headings]
    return [dict(zip(titles, codec.encode(row), strict=True)) for row in grid.rows]


def run_summary(run: Run) -> dict[str, Any]:
    """What `sldc settle --json` prints."""
    result: AccountResult = frozen_result(run)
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
        **{name: _records(grid) for name, grid in account_named(run.account).listings(result).items()},
        "pool": {name: f"{amount + 0:.2f}" for name, amount in result.pool.items()},
        "unverified": sorted({citation["clause"] for citation in run.citations if citation["unverified"]}),
        "warnings": result.warnings,
        "checks": checks.as_json(checks.loaded(run.checks)),
        **({"compared": run.baseline} if run.baseline else {}),
    }
