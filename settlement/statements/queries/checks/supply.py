"""Checks of the supply table and of declarations, for the accounts that rest on them."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from common.calc.fixed import Mask, energy_of, where
from common.calc.wording import counted, grouped
from scheduling.queries.implemented import ScheduledTransaction, declared_capacity, scheduled_transactions
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import CheckContext
from settlement.supply.calc.division import Discrepancy, Requisitions
from settlement.supply.queries.capacity import InstalledCapacity
from settlement.supply.queries.requisitions import is_in_schedule, requisitions
from settlement.supply.queries.supply import shortest_block

# A month's scheduled MWh, by station, beneficiary and the month's first day.
Totals = Mapping[tuple[str, str, date], Decimal]
# Totals from elsewhere are rounded, and follow revisions that the blocks may not show.
_TOTALS_MARGIN = Decimal("1.02")


def _doubt(code: str, found: Discrepancy, days: Sequence[date], wanted: Mask | bool = True) -> Iterator[Doubt]:
    """One doubt for a discrepancy, however many days it is on."""
    if (blocks := found.blocks & wanted).any():
        first, *others = found.messages(days, wanted)
        count = counted(int(np.asarray(blocks.any(axis=1)).sum()), "day")
        yield Doubt(f"{first}." + (f" This is so on {count} in all." if others else ""), code)


def _below_nil(code: str, own: Requisitions) -> Iterator[Discrepancy]:
    for buyer, mw in own.mw.items():
        if (blocks := mw < 0).any():
            yield Discrepancy(f"The schedule from {code} to {buyer} is below nil", blocks, mw, "is credited to it")


def _lapsed_sales(
    code: str, own: Requisitions, days: Sequence[date], sales: Sequence[ScheduledTransaction]
) -> Iterator[Discrepancy]:
    """Where a total names no beneficiary, they are given the power of a sale whose rows were left out.

    A sale on an exchange is made afresh each day, so a day without one says nothing.
    """
    is_inferred = np.array([day in own.inferred for day in days])
    for sale in sales if own.inferred else ():
        if sale.seller == code and sale.kind != "collective":
            runs = np.asarray(sale.mw.present.any(axis=1))
            lapses = ~runs & np.logical_or.accumulate(runs) & np.logical_or.accumulate(runs[::-1])[::-1]
            yield Discrepancy(
                f"Sale {sale.code} of {code} has rows before and after, but none",
                np.broadcast_to((lapses & is_inferred)[:, None], own.known.shape),
                advice=". The beneficiaries are given its power. Load its rows, of 0 if it did not run",
            )


def _short_totals(
    totals: Totals, table: Mapping[str, Requisitions], days: Sequence[date], minutes: int
) -> Iterator[Doubt]:
    """A month's total stands in for incomplete blocks, so it cannot be less than the blocks that there are."""
    for (code, buyer, month), total in sorted(totals.items()):
        if (own := table.get(code)) and buyer in own.mw:
            in_month = np.array([[day.replace(day=1) == month] for day in days])
            held = energy_of(where(own.known & in_month, own.mw[buyer], 0).sum(), minutes).total()
            if held > total * _TOTALS_MARGIN:
                yield Doubt(
                    f"station_months has {grouped(total, 3)} MWh from {code} to {buyer} in {month:%B %Y}, "
                    f"but its blocks already hold {grouped(held, 3)}.",
                    code,
                )


def supply_adds_up(
    context: CheckContext[Any, Any],
    codes: Sequence[str],
    days: Sequence[date],
    blocks: Mapping[str, Mask] | None = None,
    *,
    totals: Totals | None = None,
) -> Check:
    """Doubts what the supply table left unallocated or had to assume, and a schedule that no station could keep.

    `blocks` limits it to some of each station's. `totals` is given by an account that reads `station_months`.
    """
    minutes = shortest_block(days, context.rulebook)
    sales = scheduled_transactions(days, minutes) if codes else []
    table = requisitions(codes, days, minutes, sales)
    installed = InstalledCapacity()
    doubts = [
        doubt
        for code, own in table.items()
        for found in (
            *own.doubts,
            installed.over_scheduled(context.entities[code], days, own.total),
            *_below_nil(code, own),
            *_lapsed_sales(code, own, days, [one for one in sales if is_in_schedule(one, context.entities[code])]),
        )
        for doubt in _doubt(code, found, days, blocks[code] if blocks else True)
    ]
    doubts += _short_totals(totals or {}, table, days, minutes)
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
