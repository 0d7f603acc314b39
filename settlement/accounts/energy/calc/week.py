"""The weekly energy account (Haryana 11.1): what was declared, scheduled and drawn in each block. It moves no money."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal

import numpy as np

from common.calc.blocks import block_times
from common.calc.document import Cell, Grid, Heading, Section
from common.calc.fixed import rounded
from common.calc.series import Series
from registry.calc.provisions.energy import WeeklyEnergy
from registry.calc.rulebook import Rulebook
from settlement.accounts.energy.calc.inputs import StationDay, Terms
from settlement.accounts.energy.calc.month import MWH_PLACES, beyond_target
from settlement.accounts.energy.calc.report import energy_by_buyer, mwh, transactions_section
from settlement.statements.calc.account import NIL, AccountResult, Line
from settlement.supply.calc.transactions import TradedEnergy

Item = Literal["declared", "scheduled", "drawn", "reactive", "traded"]
# Each item's title, its unit, and what its `other` is.
ITEMS: dict[Item, tuple[str, str, str]] = {
    "declared": ("Declared capacity", "MWh", ""),
    "scheduled": ("Scheduled energy", "MWh", "Beneficiary"),
    "drawn": ("Drawal", "MWh", ""),
    "reactive": ("Reactive drawal", "kVArh", "Point"),
    "traded": ("Traded energy", "MWh", "Transaction"),
}


@dataclass(frozen=True)
class Flow:
    """Energy as `[days, blocks]`."""

    item: Item
    entity: str
    other: str
    energy: Series

    def daily(self) -> list[Decimal | None]:
        whole = np.asarray(self.energy.present.all(axis=1)).tolist()
        totals = self.energy.values.sum(1).decimals()
        return [total if there else None for total, there in zip(totals, whole, strict=True)]


@dataclass(frozen=True)
class Target:
    """A station's norm for a day. It holds no cost, since this account is open to all."""

    station: str
    date: date
    installed_mw: Decimal
    auxiliary_percent: Decimal
    napaf_percent: Decimal
    shares: dict[str, Decimal]


@dataclass(frozen=True)
class Misdeclaration:
    station: str
    date: date
    reason: str


@dataclass(frozen=True)
class WeekInputs:
    days: list[date]
    minutes: int
    names: dict[str, str]
    flows: list[Flow]
    targets: list[Target]
    misdeclarations: list[Misdeclaration]
    transactions: list[TradedEnergy]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class WeekResult(AccountResult):
    # MWh by station and beneficiary.
    beyond_target: dict[str, dict[str, Decimal]]


def calculate(inputs: WeekInputs, rulebook: Rulebook) -> WeekResult:
    for day in inputs.days:
        rulebook.get(WeeklyEnergy, day)
    scheduled: dict[str, dict[str, list[Decimal | None]]] = {}
    for flow in inputs.flows:
        if flow.item == "scheduled" and flow.other:
            scheduled.setdefault(flow.entity, {})[flow.other] = flow.daily()
    days: dict[str, list[tuple[StationDay, Terms]]] = {}
    for one in inputs.targets:
        number = inputs.days.index(one.date)
        energy = {buyer: daily[number] or NIL for buyer, daily in scheduled.get(one.station, {}).items()}
        norm = one.napaf_percent
        terms = Terms(one.date, one.installed_mw, NIL, norm, one.auxiliary_percent, norm, None, None, one.shares)
        days.setdefault(one.station, []).append((StationDay(one.date, None, energy), terms))
    beyond = {
        station: {buyer: rounded(energy, MWH_PLACES) for buyer, energy in beyond_target(own).items()}
        for station, own in days.items()
    }
    lines = [Line(code, name, NIL, NIL) for code, name in sorted(inputs.names.items())]
    return WeekResult(lines=lines, warnings=list(inputs.notes), beyond_target=beyond)


def _by_day(item: Item, flows: Sequence[Flow], days: Sequence[date]) -> Grid:
    _, unit, other = ITEMS[item]
    places = 3 if unit == "MWh" else 1
    rows: list[list[Cell]] = []
    for flow in flows:
        daily = flow.daily()
        week = None if None in daily else sum(filter(None, daily), NIL)
        rows.append([flow.entity, *([flow.other or "Not named"] if other else []), *daily, week])
    dates = [Heading(f"{day:%a %d %b}", places) for day in days]
    return Grid([Heading("Entity"), *([Heading(other)] if other else []), *dates, Heading("Week", places)], rows)


def _cells(energy: Series) -> list[Decimal | None]:
    return [
        value if there else None for value, there in zip(energy.values.decimals(), energy.present.flat, strict=True)
    ]


def _by_block(item: Item, flows: Sequence[Flow], inputs: WeekInputs) -> Grid:
    count = flows[0].energy.present.shape[1]
    blocks = [(day, block, block_times(block, inputs.minutes)) for day in inputs.days for block in range(1, count + 1)]
    columns = [_cells(flow.energy) for flow in flows]
    names = [Heading(f"{' / '.join(filter(None, (one.entity, one.other)))} ({ITEMS[item][1]})", 3) for one in flows]
    rows = [(*block, *cells) for block, *cells in zip(blocks, *columns, strict=True)]
    return Grid([Heading("Date"), Heading("Block", 0), Heading("Time"), *names], rows)


def sections(inputs: WeekInputs, result: WeekResult, rulebook: Rulebook) -> Iterator[Section]:
    flows = {item: [flow for flow in inputs.flows if flow.item == item] for item in ITEMS}
    totals = {(flow.entity, flow.other): flow.energy.values.total() for flow in flows["scheduled"] if flow.other}
    yield Section(
        "Summary",
        [energy_by_buyer(totals)],
        ["Energy scheduled in the week, ex-power-plant. This account moves no money. Its workbook has every block."],
    )
    for item in ("declared", "scheduled", "drawn", "reactive"):
        title, unit, _ = ITEMS[item]
        yield Section(f"{title} ({unit})", [_by_day(item, flows[item], inputs.days)])
    misdeclared = [(one.station, one.date, one.reason) for one in inputs.misdeclarations]
    headings = [Heading(title) for title in ("Station", "Date", "Reason")]
    yield Section("Misdeclarations", [Grid(headings, misdeclared, empty="There was none.")])
    beyond = [
        (station, buyer, energy)
        for station, own in sorted(result.beyond_target.items())
        for buyer, energy in sorted(own.items())
    ]
    yield Section(
        "Beyond target availability",
        [Grid([Heading("Station"), Heading("Beneficiary"), mwh("Energy")], beyond, empty="No station went beyond it.")],
        ["For this week alone. The monthly account works out the incentive, over the year to date."],
    )
    yield transactions_section(inputs.transactions)
    for item, own in flows.items():
        if own:
            yield Section(f"{ITEMS[item][0]} by block", [_by_block(item, own, inputs)], workbook_only=True)


def block_grid(inputs: WeekInputs, result: WeekResult, entity: str | None) -> Grid:
    rows = []
    for flow in inputs.flows:
        if entity in (None, flow.entity) or (flow.item == "scheduled" and flow.other == entity):
            count, unit = flow.energy.present.shape[1], ITEMS[flow.item][1]
            # A beneficiary's own copy lists what it was scheduled under its own code.
            parties = (flow.entity, flow.other) if entity in (None, flow.entity) else (flow.other, flow.entity)
            rows += [
                (parties[0], inputs.days[cell // count], cell % count + 1, NIL, flow.item, parties[1], energy, unit)
                for cell, energy in enumerate(_cells(flow.energy))
            ]
    headings = [Heading("entity"), Heading("date"), Heading("block", 0), Heading("amount", 2)]
    return Grid([*headings, Heading("item"), Heading("other"), Heading("energy", 3), Heading("unit")], rows)
