"""Checks of the supply table and of declarations, for the accounts that rest on them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from common.calc.fixed import Mask
from common.calc.wording import counted
from scheduling.queries.implemented import declared_capacity, scheduled_transactions
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import CheckContext
from settlement.supply.calc.division import Discrepancy
from settlement.supply.queries.capacity import InstalledCapacity
from settlement.supply.queries.requisitions import requisitions
from settlement.supply.queries.supply import shortest_block


def _doubt(code: str, found: Discrepancy, days: Sequence[date], wanted: Mask | bool = True) -> Iterator[Doubt]:
    """One doubt for a discrepancy, however many days it is on."""
    if (blocks := found.blocks & wanted).any():
        first, *others = found.messages(days, wanted)
        count = counted(int(np.asarray(blocks.any(axis=1)).sum()), "day")
        yield Doubt(f"{first}." + (f" This is so on {count} in all." if others else ""), code)


def supply_adds_up(
    context: CheckContext[Any, Any],
    codes: Sequence[str],
    days: Sequence[date],
    blocks: Mapping[str, Mask] | None = None,
) -> Check:
    """Doubts what the supply table left unallocated or had to assume, and a schedule that no station could keep.

    `blocks` limits it to some of each station's.
    """
    minutes = shortest_block(days, context.rulebook)
    table = requisitions(codes, days, minutes, scheduled_transactions(days, minutes)) if codes else {}
    installed = InstalledCapacity()
    doubts = [
        doubt
        for code, own in table.items()
        for found in (*own.doubts, installed.over_scheduled(context.entities[code], days, own.total))
        for doubt in _doubt(code, found, days, blocks[code] if blocks else True)
    ]
    return Check(
        "supply", "All that stations were scheduled is somebody's", doubts, detail=f"{counted(len(codes), 'station')}."
    )


def declarations(
    context: CheckContext[Any, Any], codes: Sequence[str], days: Sequence[date], *, is_billed_on: bool = False
) -> Check:
    """A declaration above installed capacity is a doubt, or a contradiction if the account `is_billed_on` it."""
    installed, declared = InstalledCapacity(), declared_capacity(codes, days, shortest_block(days, context.rulebook))
    doubts: list[Doubt] = []
    contradictions: list[str] = []
    for row, code in enumerate(codes):
        over, waived = installed.over_declared(context.entities[code], days, declared[row])
        doubts += _doubt(code, waived, days)
        if is_billed_on:
            contradictions += over.messages(days)
        else:
            doubts += _doubt(code, over, days)
    return Check("declarations", "Declarations are within installed capacity", doubts, contradictions)
