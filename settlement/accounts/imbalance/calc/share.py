"""A participant's own statement, and how it checks its amount without seeing the others' costs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby

import numpy as np

from common.calc.blocks import MINUTES_PER_DAY, describe_blocks
from common.calc.document import Cell, Grid, Heading, Section
from common.calc.fixed import Indices, rounded
from metering.calc import trace
from registry.calc.provisions.imbalance import NetUi, PoolPrices
from registry.calc.rulebook import Rulebook
from settlement.accounts.imbalance.calc import report, working
from settlement.accounts.imbalance.calc.inputs import PoolDay, PoolInputs
from settlement.accounts.imbalance.calc.month import ImbalanceResult, islanded_amounts
from settlement.accounts.imbalance.calc.period import Entry, SettledPeriod, proceeds_of, while_suspended, with_money
from settlement.accounts.imbalance.calc.positions import PoolPositions, Position, Sale, Slice
from settlement.accounts.imbalance.calc.pricing import PoolValues, whole_rupees, worth
from settlement.statements.calc.account import NIL, FrozenReadings, Line, Mismatch


@dataclass(frozen=True)
class ImbalanceShare:
    """Its own meters, stacks and sales, and everyone's energies and amounts."""

    code: str
    inputs: PoolInputs
    periods: list[SettledPeriod]


def share_of(inputs: PoolInputs, result: ImbalanceResult, code: str) -> ImbalanceShare:
    days = [
        replace(
            day,
            buyers=[one for one in day.buyers if (one.host or one.code) == code],
            stations=[replace(one, shares={}, billed={}) for one in day.stations if one.code == code],
            trades=[],
        )
        for day in inputs.days
    ]
    names = {one: inputs.names[one] for one in {code, *(buyer.code for day in days for buyer in day.buyers)}}
    islanded = [one for one in inputs.islanded if code in (one.payer, one.receiver)]
    periods = [
        replace(
            one,
            stacks={code: one.stacks[code]} if code in one.stacks else {},
            sales={code: one.sales[code]} if code in one.sales else {},
        )
        for one in result.periods
    ]
    return ImbalanceShare(code, PoolInputs(days, names, islanded=islanded), periods)


def _metered(day: PoolDay) -> dict[str, Indices]:
    stations = {one.code: one.injection for one in day.stations if not one.interstate}
    return {one.code: one.drawal for one in day.buyers} | stations


def metered(inputs: PoolInputs) -> dict[date, tuple[int, list[str]]]:
    return {day.date: (MINUTES_PER_DAY // len(day.periods), sorted(_metered(day))) for day in inputs.days}


def check_readings(inputs: PoolInputs, frozen_readings: FrozenReadings, code: str) -> None:
    for day in inputs.days:
        used, traced = _metered(day).get(code), frozen_readings.traces.get(day.date)
        if used is not None and traced and traced.formula:
            wrong = np.flatnonzero(trace.recompute(traced).shifted(3).round(0).units != used) + 1
            if len(wrong):
                raise Mismatch(
                    f"The readings of {code} do not give its energy on {day.date}, {describe_blocks(wrong)}."
                )


def _again(day: PoolDay, stated: SettledPeriod, code: str, rulebook: Rulebook) -> SettledPeriod:
    """The period once more, from the others' stated energies and values and from this party's own records."""
    book, at = PoolPositions(station_deviation=stated.station_deviation_kwh), stated.period - 1
    for party, entry in stated.entries.items():
        held = [Slice("", entry.held_kwh, Decimal(0))]
        book.positions[party] = Position(held, 0, entry.drawal_kwh, entry.deviation_kwh, entry.is_buyer)
        book.sales.append(Sale("", party, entry.sold_outside_kwh, Decimal(0)))
    increments = {party: -entry.energy for party, entry in stated.entries.items() if entry.imbalance_kwh > 0}
    proceeds = {party: entry.proceeds for party, entry in stated.entries.items()}
    if own := stated.entries.get(code):
        position, stack = book.positions[code], stated.stacks.get(code, [])
        position.drawal = sum(one.counted_drawal(at) for one in day.buyers)
        position.deviation = position.drawal - sum(one.counted_target(at) for one in day.buyers)
        for station in day.stations:
            if station.merchant and not station.infirm:
                position.deviation += station.target.item(at) - station.injection.item(at)
        if sum(one.kwh for one in stack) != max(own.imbalance_kwh, 0):
            raise Mismatch(
                f"The marginal stack of {day.date}, period {stated.period}, is not the size of the increment."
            )
        increments[code], proceeds[code] = whole_rupees(worth(stack)), proceeds_of(stated.sales.get(code, []))
    regional = stated.ui_energy_cost if stated.ui_kwh > 0 else 0
    values = PoolValues(increments, regional, stated.sales_cost + regional - stated.ui_energy_cost)
    rules = rulebook.get(PoolPrices, day.date), rulebook.get(NetUi, day.date)
    if stated.period in day.suspended:
        return while_suspended(stated, book, rules[1])
    return with_money(stated, book, values, proceeds, *rules)


def recompute(share: ImbalanceShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    check_readings(share.inputs, frozen_readings, code)
    days = {day.date: day for day in share.inputs.days}
    amount = islanded_amounts(share.inputs).get(code, NIL)
    for stated in share.periods:
        if stated.suspended and whole_rupees(stated.gross_ui) and not stated.entries:
            raise Mismatch(f"The region's charge for period {stated.period} of {stated.date} is shared by nobody.")
        found = _again(days[stated.date], stated, code, rulebook)
        if found != stated:
            raise Mismatch(f"Period {stated.period} of {stated.date} does not come out as stated.")
        amount += found.entries.get(code, Entry()).amount
    return Line(code, "", amount, amount)


def _as_result(share: ImbalanceShare) -> ImbalanceResult:
    line = Line(share.code, share.inputs.names[share.code], NIL, NIL)
    return ImbalanceResult(lines=[line], periods=share.periods)


def sections(
    share: ImbalanceShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    result = _as_result(share)
    yield Section("1. Imbalances", [report.by_party(report.while_trading(result), report.ENERGY)], [report.SIGNS])
    yield Section("2. Net UI charges", [report.by_party(result, report.NET_UI)])
    yield Section("3. Inter-State sales", [report.by_party(result, report.TRADE)])
    if share.inputs.islanded or any(day.suspended for day in share.inputs.days):
        yield report.suspensions(share.inputs)
    if any(day.hosts for day in share.inputs.days):
        yield report.partial_users(share.inputs)
    islanded = {
        day.date: islanded_amounts(replace(share.inputs, islanded=own)).get(code, NIL)
        for day in share.inputs.days
        for own in [[one for one in share.inputs.islanded if one.date == day.date]]
    }
    rows: list[list[Cell]] = []
    for day, periods in groupby(share.periods, lambda one: one.date):
        entries = [one.entries[code] for one in periods if code in one.entries]
        parts = [sum(map(part[-1][1], entries)) for part in (report.ENERGY, report.NET_UI, report.TRADE)]
        rows.append([day, *parts, islanded[day], sum(parts) + islanded[day]])
    headings = map(report.whole, ("Imbalance", "Net UI", "Inter-State sale", "Islanded", "Net"))
    yield Section(
        "Day by day", [report.totalled([Heading("Date"), *headings], rows, title="4. Aggregate net position")]
    )


def workings(
    share: ImbalanceShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    yield Section("Periods", [report.block_grid(share.inputs, _as_result(share), code)], workbook_only=True)
    headings = [Heading("Date"), Heading("Period"), Heading("Station or contract"), report.kwh("Energy")]
    rows: list[list[Cell]] = [
        [period.date, period.period, one.source, one.kwh, one.paise, rounded(worth([one]), 2)]
        for period in share.periods
        for one in period.stacks.get(code, ())
    ]
    grid = Grid([*headings, Heading("Paise/kWh", 2), Heading("Value (₹)", 2)], rows)
    yield Section("Marginal stacks", [grid], workbook_only=True)
    yield Section("Pool by period", [report.period_grid(share.periods)], workbook_only=True)


def explain(
    share: ImbalanceShare, frozen_readings: FrozenReadings, rulebook: Rulebook, day: date, block: int | None
) -> Iterator[Section]:
    periods = [one for one in share.periods if one.date == day and block in (None, one.period)]
    if not periods:
        return
    given = next(one for one in share.inputs.days if one.date == day)
    if block is not None:
        yield from working.steps(given, periods[0])
        return
    headings = [Heading("Period"), Heading("Time"), *map(report.kwh, ("Drawal", "Increment or decrement"))]
    rows: list[list[Cell]] = [
        [one.period, working.times_of(given, one.period), own.drawal_kwh, own.imbalance_kwh, one.price, own.amount]
        for one in periods
        for own in [one.entries.get(share.code, Entry())]
    ]
    yield Section("Periods", [Grid([*headings, Heading("Pool price (₹/kWh)", 2), report.whole("Amount")], rows)])
