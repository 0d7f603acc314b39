"""Fixed cost reconciliation (7.3.2, 9.3). The paper gives no price rule, so this one is the product's own reading."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.missing_inputs import MissingInputs
from common.calc.shares import split_whole
from common.calc.wording import side
from registry.calc.provisions.imbalance import FixedCostPrice, PoolPrices
from registry.calc.rulebook import Rulebook
from settlement.accounts.imbalance.calc.held_capacity import HeldCapacity
from settlement.accounts.imbalance.calc.inputs import PoolDay, PoolInputs
from settlement.accounts.imbalance.calc.positions import Slice, from_the_top, merit_rank, positions_of
from settlement.accounts.imbalance.calc.pricing import price_of, whole_rupees
from settlement.statements.calc.account import NIL, AccountResult, Line
from settlement.statements.calc.statement import party, payers_and_receivers

READING = (
    "The price rule is this product's reading, because the paper gives none. A decrement is loss-adjusted drawal "
    "beyond one's share of declared capacity. Those with spare capacity supply it pro rata, and it is priced at the "
    "per-unit fixed cost of their dearest stations."
)


@dataclass(frozen=True)
class CapacityEntry:
    capacity_kwh: int
    adjusted_kwh: int
    # An increment, or if negative a decrement.
    exchanged_kwh: int
    amount: int


@dataclass(frozen=True)
class CapacityPeriod:
    date: date
    period: int
    price: Decimal | None
    entries: dict[str, CapacityEntry]


@dataclass(frozen=True, kw_only=True)
class FcrResult(AccountResult):
    # Only those in which capacity changed hands.
    periods: list[CapacityPeriod]


def _fixed_cost_rank(one: Slice) -> tuple[bool, Decimal, str]:
    # An unknown cost might be the dearest, so it is reached first and reported.
    return one.fixed_paise is None, one.fixed_paise or Decimal(0), one.source


def _rank(prices: PoolPrices, rule: FixedCostPrice) -> Callable[[Slice], Any]:
    return _fixed_cost_rank if rule.dearest_by == "fixed_cost" else merit_rank(prices.must_run_first)


def _exchange(
    held: HeldCapacity, period: int, prices: PoolPrices, rank: Callable[[Slice], Any], missing_inputs: MissingInputs
) -> CapacityPeriod:
    day, at = held.rest, period - 1
    actual = positions_of(day, period)
    declared = positions_of(day, period, by_capacity=True) if day.stations else actual
    adjusted = actual.drawal_with(actual.loss(day.ui_kwh.item(at)) + held.injected[at])
    capacity = {code: declared.positions[code].held for code in sorted(adjusted)}
    for code, by_period in held.capacity.items():
        capacity[code] += by_period[at]
    margins = {code: kwh - adjusted[code] for code, kwh in capacity.items()}
    spare = {code: min(kwh, max(capacity[code], 0)) for code, kwh in margins.items() if kwh > 0}
    short = {code: -kwh for code, kwh in margins.items() if kwh < 0}
    # What nobody in the State had to spare came from the region, and carries no fixed cost.
    volume = min(sum(spare.values()), sum(short.values()))
    if not volume:
        return CapacityPeriod(day.date, period, None, {})
    supplied, taken = split_whole(volume, spare), split_whole(volume, short)
    paise = dict.fromkeys(supplied, Decimal(0))
    for code, kwh in supplied.items():
        stack = held.dearest(code, period, kwh)
        if traded := declared.positions[code].slices:
            stack = from_the_top([*traded, *stack], kwh, rank)
        for one in stack:
            if one.fixed_paise is None:
                missing_inputs.add(f"No fixed cost for {one.source} in {day.date:%B %Y}")
            else:
                paise[code] += one.kwh * one.fixed_paise
    price = price_of(sum(paise.values()), 100 * volume, prices.places) or Decimal(0)
    settled = {code: (kwh, -whole_rupees(paise[code] / 100)) for code, kwh in supplied.items()}
    settled |= {code: (-kwh, whole_rupees(kwh * price)) for code, kwh in taken.items()}
    entries = {code: CapacityEntry(capacity[code], adjusted[code], *settled[code]) for code in sorted(settled)}
    return CapacityPeriod(day.date, period, price, entries)


def exchange(
    day: PoolDay, period: int, prices: PoolPrices, rule: FixedCostPrice, missing_inputs: MissingInputs
) -> CapacityPeriod:
    """A participant that draws beyond its share of declared capacity pays those with spare capacity
    their fixed cost.
    """
    rank = _rank(prices, rule)
    return _exchange(HeldCapacity(day, rank), period, prices, rank, missing_inputs)


def calculate(inputs: PoolInputs, rulebook: Rulebook) -> FcrResult:
    missing_inputs, periods = MissingInputs(), []
    for day in inputs.days:
        prices = rulebook.get(PoolPrices, day.date)
        rank = _rank(prices, rulebook.get(FixedCostPrice, day.date))
        held, trading = HeldCapacity(day, rank), (period for period in day.periods if period not in day.suspended)
        periods += [one for period in trading if (one := _exchange(held, period, prices, rank, missing_inputs)).entries]
    missing_inputs.stop_if_any("Fixed cost reconciliation")
    amounts = {buyer.code: NIL for day in inputs.days for buyer in day.buyers if not buyer.host}
    for one in periods:
        for code, entry in one.entries.items():
            amounts[code] = amounts.get(code, NIL) + entry.amount
    return FcrResult(
        lines=[Line(code, inputs.names[code], amounts[code], amounts[code]) for code in sorted(amounts)],
        pool={"rounding": sum(amounts.values(), NIL)},
        warnings=inputs.notes,
        periods=periods,
    )


def sections(inputs: PoolInputs, result: FcrResult, rulebook: Rulebook) -> Iterator[Section]:
    yield Section("Aggregate net position", [payers_and_receivers(result.lines, result.pool)], [READING])
    by_month = {month: list(own) for month, own in groupby(result.periods, lambda one: one.date.replace(day=1))}
    rows: list[list[Cell]] = []
    for month in sorted({day.date.replace(day=1) for day in inputs.days}):
        for line in result.lines:
            own = [one.entries[line.entity] for one in by_month.get(month, ()) if line.entity in one.entries]
            given, taken = (sum(max(sign * one.exchanged_kwh, 0) for one in own) for sign in (1, -1))
            amount = sum(one.amount for one in own)
            rows.append([f"{month:%B %Y}", party(line.entity, line.name), given, taken, Decimal(amount), side(amount)])
    energies = [Heading("Increments (kWh)", 0), Heading("Decrements (kWh)", 0)]
    headings = [Heading("Month"), Heading("Participant"), *energies, money("Amount"), Heading("Position")]
    yield Section("Capacity exchange by month", [Grid(headings, rows)], ["A positive amount is payable."])
    yield Section("Periods", [block_grid(inputs, result, None)], workbook_only=True)


def block_grid(inputs: PoolInputs, result: FcrResult, entity: str | None) -> Grid:
    figures = [Heading(name, 0) for name in ("capacity_kwh", "loss_adjusted_kwh", "exchanged_kwh")]
    headings = [Heading("entity"), Heading("date"), Heading("block"), Heading("amount", 2), *figures]
    rows: list[list[Cell]] = [
        [code, one.date, one.period, NIL + own.amount, own.capacity_kwh, own.adjusted_kwh, own.exchanged_kwh, one.price]
        for one in result.periods
        for code, own in one.entries.items()
        if entity in (None, code)
    ]
    return Grid([*headings, Heading("price_rs_per_kwh", 2)], rows, empty="No capacity changed hands.")
