"""Checks of an account's money: that it adds up, covers the region's bill, and is like that of recent periods."""

from collections import defaultdict
from decimal import Decimal
from typing import Any

from common.calc.wording import counted, rupees
from settlement.models.runs import RunLine
from settlement.statements.calc.account import NIL
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import CheckContext

# Fewer earlier periods than this say too little about what is usual, unless an amount is twice as far out.
ENOUGH_PERIODS = 3


def money_adds_up(context: CheckContext[Any, Any]) -> Check:
    billed, paid_on = sum((line.amount for line in context.result.lines), NIL), sum(context.result.pool.values(), NIL)
    text = f"The entities' amounts come to {rupees(billed)}, and what the pool pays on or keeps to {rupees(paid_on)}."
    doubts = [Doubt(text, worth=abs(billed - paid_on))] if billed != paid_on else []
    return Check("money", "What is paid in is paid out or kept", doubts)


def regional_charge(context: CheckContext[Any, Any], charged: Decimal | None, *doubts: Doubt) -> Check:
    """What the region charges the State must be billed to somebody. `charged` is None if no bill was entered."""
    name, title = "regional", "What the region charges is billed"
    if charged is None:
        return Check(name, title, list(doubts), skipped="No regional amount is passed on in this period.")
    billed = context.result.pool.get("regional", NIL)
    fault = f"The region charges {rupees(charged)}, and the account passes on {rupees(billed)}"
    return Check(
        name, title, list(doubts), [fault] if billed != charged else [], detail=f"The region charges {rupees(charged)}."
    )


def usual_amounts(context: CheckContext[Any, Any]) -> Check:
    """Compares each entity's amount, before the pool is balanced, with its own in recent periods."""
    name, title, limits, kind = (
        "recent_amounts",
        "Amounts are like those of recent periods",
        context.limits,
        context.period.kind,
    )
    history: dict[str, list[Decimal]] = defaultdict(list)
    for code, amount in RunLine.objects.filter(run__in=context.recent_runs).values_list("entity__code", "unadjusted"):
        history[code].append(amount)
    if len(context.recent_runs) < 2:
        return Check(name, title, skipped=f"Fewer than two recent {kind}s have an account to compare with.")
    doubts = []
    for line in context.result.lines:
        if len(before := history[line.entity]) < 2:
            continue
        low, high = min(before), max(before)
        times = limits.amount_times * (1 if len(before) >= ENOUGH_PERIODS else 2)
        is_far = abs(line.unadjusted) > times * max(-low, high)
        if context.account.is_steady and low * high > 0:
            size = line.unadjusted if low > 0 else -line.unadjusted
            is_far = not min(abs(low), abs(high)) / 2 <= size <= max(-low, high) * 2
        beyond = max(low - line.unadjusted, line.unadjusted - high)
        if is_far and beyond > limits.amount_rupees:
            text = (
                f"{line.entity} comes to {rupees(line.unadjusted)}. In {counted(len(before), f'recent {kind}')} "
                f"it came to between {rupees(low)} and {rupees(high)}."
            )
            doubts.append(Doubt(text, line.entity, beyond))
    return Check(name, title, doubts, detail=f"Compared with {counted(len(context.recent_runs), f'recent {kind}')}.")
