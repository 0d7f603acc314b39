"""What a change of meter readings is worth: each account is computed with the change and without it, and not stored."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from common.calc.blocks import Period
from common.calc.wording import counted, rupees, side
from common.errors import MissingInput, SldcError
from registry.queries.rulebooks import rulebook_for
from settlement.statements.calc.account import NIL, Account, accounts
from settlement.statements.queries.runs import gather_inputs
from settlement.statements.queries.statements import latest_statement

# The accounts are computed while the import holds its lock, so one upload may not ask for many.
MOST_PERIODS = 12
MOST_ENTITIES = 10
# Each entity's amount, or else why the account cannot be computed.
Amounts = dict[str, Decimal] | str


def _periods(days: Sequence[date]) -> Iterator[tuple[Account[Any, Any], Period]]:
    for account in accounts().values():
        if account.period in ("week", "month") and (account.metered or account.period == "week"):
            for period in dict.fromkeys(Period.containing(account.period, day) for day in days):
                try:
                    if account.applies(rulebook_for(period.first, period.last), period):
                        yield account, period
                except MissingInput:
                    continue


def _amounts(account: Account[Any, Any], period: Period) -> Amounts:
    try:
        rules = rulebook_for(period.first, period.last)
        result = account.calculate(gather_inputs(account, period, rules), rules)
    except SldcError as error:
        return [*error.problems, error.message][0].rstrip(".")
    return {line.entity: line.amount for line in result.lines}


def _amount(amount: Decimal) -> str:
    return f"{rupees(abs(amount))} {side(amount).lower()}" if amount else "nil"


def _worded(account: Account[Any, Any], period: Period, before: Amounts, after: Amounts) -> Iterator[str]:
    issued = latest_statement(account.name, period)
    what = f"{account.title}, {period}" + (f" (issued as {issued.number})" if issued else "")
    if isinstance(after, str):
        yield f"{what}: its worth is not known, since the account cannot be computed yet. {after}."
        return
    if isinstance(before, str):
        amounts = "; ".join(f"{code} {_amount(amount)}" for code, amount in list(after.items())[:MOST_ENTITIES])
        yield f"{what}: it can be computed only with these readings, and then gives {amounts}."
        return
    moves = {code: after.get(code, NIL) - before.get(code, NIL) for code in sorted({*before, *after})}
    moved = sorted((code for code in moves if moves[code]), key=lambda code: -abs(moves[code]))
    for code in moved[:MOST_ENTITIES]:
        yield (
            f"{what}: {code} {'loses' if moves[code] > 0 else 'gains'} {rupees(abs(moves[code]))}, "
            f"from {_amount(before.get(code, NIL))} to {_amount(after.get(code, NIL))}."
        )
    if len(moved) > MOST_ENTITIES:
        yield f"{what}: {counted(len(moved) - MOST_ENTITIES, 'other amount')} would change by less."
    if not moved:
        yield f"{what}: no amount changes."


def value_readings(days: Sequence[date]) -> Callable[[], list[str]]:
    """Call this while the changed readings are stored, and call its result once they have been undone."""
    wanted = sorted(_periods(days), key=lambda pair: (-pair[1].first.toordinal(), pair[0].order))
    after = [(account, period, _amounts(account, period)) for account, period in wanted[:MOST_PERIODS]]

    def compare() -> list[str]:
        lines = [
            line for account, period, new in after for line in _worded(account, period, _amounts(account, period), new)
        ]
        if (more := len(wanted) - len(after)) > 0:
            lines.append(f"It also reaches {counted(more, 'earlier account')}, whose worth has not been worked out.")
        return lines

    return compare
