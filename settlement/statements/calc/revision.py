"""Explains a revision: splits the change in each entity's amount among meters, schedules, rules and other causes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from common.calc import codec
from common.errors import SldcError
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.account import NIL, Account, AccountResult

# In the order in which they are applied. Where two causes act on one block, the later one takes their joint effect.
CAUSES = {
    "calculation": "Corrected calculation",
    "meters": "Meters",
    "schedules": "Schedules",
    "frequency": "Frequency",
    "regional": "Regional amount",
    "prices": "Prices",
    "inputs": "Other inputs",
    "rules": "Rules",
}


@dataclass(frozen=True)
class FrozenRun:
    """A run loaded into memory: its account, inputs, result and rulebook."""

    account: Account[Any, Any]
    inputs: Any
    result: Any
    rulebook: Rulebook
    # Where this is only one entity's part of the account: its share, by its code.
    shares: Mapping[str, Any] = field(default_factory=dict)


def amounts_of(result: AccountResult) -> dict[str, Decimal]:
    return {line.entity: line.amount for line in result.lines}


def differences(before: Mapping[str, Decimal], after: Mapping[str, Decimal]) -> dict[str, Decimal]:
    return {name: after.get(name, NIL) - before.get(name, NIL) for name in sorted({*before, *after})}


def _priced(cause: str, account: Account[Any, Any], inputs: Any, rulebook: Rulebook) -> list[tuple[str, AccountResult]]:
    try:
        return [(cause, account.calculate(inputs, rulebook.fresh()))]
    except (SldcError, LookupError, ValueError, ArithmeticError):
        # Old and new need not fit together. If they cannot be priced, their effect falls to the next cause.
        return []


def _stages(old: FrozenRun, new: FrozenRun) -> Iterator[tuple[str, AccountResult]]:
    account = new.account
    steps = account.causes(old.inputs, new.inputs) if account.causes else [("inputs", new.inputs)]
    last = codec.dumps(old.inputs)
    yield from _priced("calculation", account, old.inputs, old.rulebook)
    for cause, inputs in steps:
        if (written := codec.dumps(inputs)) != last:
            last = written
            yield from _priced(cause, account, inputs, old.rulebook)
    yield "inputs" if old.rulebook == new.rulebook else "rules", new.result


def attribute(old: FrozenRun, new: FrozenRun) -> dict[str, dict[str, Decimal]]:
    """Returns each entity's change by cause.

    The inputs are changed one kind at a time and priced after each step, so an entity's parts add up to its change.
    """
    found: dict[str, dict[str, Decimal]] = {}
    last = amounts_of(old.result)
    for cause, result in _stages(old, new):
        amounts = amounts_of(result)
        for code, change in differences(last, amounts).items():
            if change:
                parts = found.setdefault(code, {})
                parts[cause] = parts.get(cause, NIL) + change
        last = amounts
    return found
