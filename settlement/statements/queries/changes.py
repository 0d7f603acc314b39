"""Decides whether a stored run still agrees with today's inputs, rules and calculation.

An upgrade can change how a run is encoded, add fields to it, or reword its notes. None of that is a change to the
account, so runs are compared by their figures and never by their bytes alone.
"""

import hashlib
import json
from collections.abc import Collection
from decimal import Decimal
from typing import Any

from common import series
from common.calc import bundles, codec
from common.errors import MissingInput
from registry.queries.rulebooks import rulebook_for
from settlement.models.runs import Run
from settlement.statements.calc.account import AccountResult, account_named
from settlement.statements.queries.runs import frozen, frozen_result, gather_inputs, source_ids, stored_json

# Fields that hold sentences for the reader, and no figure.
_WORDING = ("notes", "warnings")


def _matches(sha256: str, value: Any) -> bool:
    return codec.matches(json.loads(stored_json(sha256)), value, _WORDING)


def _amounts(result: AccountResult) -> list[dict[str, Decimal]]:
    by_entity = {line.entity: line.amount for line in result.lines}
    return [{name: amount for name, amount in one.items() if amount} for one in (by_entity, result.pool)]


def _is_of(run: Run, version: int) -> bool:
    """Whether that version of the calculation made the run, and gathered its inputs as it does now.

    A run with no checks is older than the supply table, so its inputs were gathered another way whatever its version.
    """
    return version == run.calculation_version and bool(run.checks)


def _inputs_differ(run: Run, inputs: Any, sources: Collection[int], version: int) -> bool:
    if _is_of(run, version):
        return not _matches(run.inputs_id, inputs)
    # Another version may gather other inputs from the same records, so the records themselves must have changed.
    return series.any_superseded(set(source_ids(run)).difference(sources)) and not _matches(run.inputs_id, inputs)


def _results_differ(run: Run, result: AccountResult, version: int) -> bool:
    if _is_of(run, version):
        return not _matches(run.result_id, result)
    return _amounts(frozen_result(run)) != _amounts(result)


def changes_since(run: Run) -> list[str]:
    """Lists why the run would not come out the same now, and is empty if it would. Call it inside a snapshot."""
    account, period = account_named(run.account), run.period
    is_same_version = _is_of(run, account.version)
    try:
        rules = rulebook_for(period.first, period.last)
        if not account.applies(rules.fresh(), period):
            return ["The rulebook no longer has this account."]
        with series.recording() as sources:
            inputs = gather_inputs(account, period, rules)
        is_identical = hashlib.sha256(bundles.dumps(inputs)).hexdigest() == run.inputs_id
        if not is_identical and _inputs_differ(run, inputs, sources, account.version):
            return ["Its inputs have changed."]
        has_same_rules = hashlib.sha256(rules.dumps()).hexdigest() == run.rulebook_id
        if is_identical and is_same_version and has_same_rules:
            return []
        # An amendment or an upgrade matters only if it changes this period's result.
        if not _results_differ(run, account.calculate(inputs, rules), account.version):
            return []
    except MissingInput as error:
        return error.problems or [error.message]
    if not is_same_version:
        return ["The calculation has changed."]
    return ["Its inputs have changed." if has_same_rules else "The rules have changed."]


def is_same(run: Run, other: Run) -> bool:
    """Whether two runs of one period have the same figures, so that issuing the later would revise nothing."""
    if (run.inputs_id, run.result_id) == (other.inputs_id, other.result_id):
        return True
    earlier, later = sorted((run, other), key=lambda one: one.pk)
    figures, version = frozen(later), later.calculation_version
    return not (
        _inputs_differ(earlier, figures.inputs, source_ids(later), version)
        or _results_differ(earlier, figures.result, version)
    )
