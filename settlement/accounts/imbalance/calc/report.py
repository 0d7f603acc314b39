"""The Statement of Imbalance Pool Settlement: the four parts of 9.1(c), and what supports them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from common.calc.blocks import Period, describe_blocks
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.fixed import rounded
from common.calc.wording import rupees, side
from registry.calc.rulebook import Rulebook
from settlement.accounts.imbalance.calc.inputs import PoolInputs
from settlement.accounts.imbalance.calc.month import ImbalanceResult, islanded_amounts, overdrawals
from settlement.accounts.imbalance.calc.period import Entry, SettledPeriod
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party, payers_and_receivers

Column = tuple[Heading, Callable[[Entry], int]]
SIGNS = "A positive amount is payable, and a negative one receivable."


def kwh(title: str) -> Heading:
    return Heading(f"{title} (kWh)", 0)


def whole(title: str) -> Heading:
    return Heading(f"{title} (₹)", 0)


ENERGY: list[Column] = [
    (kwh("Drawal"), lambda one: one.drawal_kwh),
    (kwh("Loss-adjusted"), lambda one: one.adjusted_kwh),
    (kwh("Contracted supply"), lambda one: one.held_kwh),
    (kwh("Increments"), lambda one: max(one.imbalance_kwh, 0)),
    (kwh("Decrements"), lambda one: max(-one.imbalance_kwh, 0)),
    (whole("Receivable"), lambda one: max(-one.energy, 0)),
    (whole("Payable"), lambda one: max(one.energy, 0)),
    (whole("Net"), lambda one: one.energy),
]
NET_UI: list[Column] = [
    (kwh("Over target"), lambda one: max(one.deviation_kwh, 0)),
    (kwh("Under target"), lambda one: max(-one.deviation_kwh, 0)),
    (whole("Net UI 1, by deviation"), lambda one: one.net_ui_1),
    (whole("Net UI 2, by drawal"), lambda one: one.net_ui_2),
    (whole("Net"), lambda one: one.net_ui_1 + one.net_ui_2),
]
TRADE: list[Column] = [
    (kwh("Sold outside the State"), lambda one: one.sold_outside_kwh),
    (whole("Proceeds owed to the pool"), lambda one: one.proceeds),
    (whole("Share of loss or profit"), lambda one: one.profit_share),
    (whole("Net"), lambda one: one.proceeds + one.profit_share),
]


def total_of(result: ImbalanceResult, code: str, figure: Callable[[Entry], int]) -> int:
    return sum(figure(one.entries[code]) for one in result.periods if code in one.entries)


def while_trading(result: ImbalanceResult) -> ImbalanceResult:
    """Leaves out the periods of a market suspension, which have no imbalance (8.2(b))."""
    return replace(result, periods=[one for one in result.periods if not one.suspended])


def totalled(headings: Sequence[Heading], rows: Sequence[Sequence[Cell]], **more: str) -> Grid:
    """Adds up every column of figures that has no gap."""

    def total(at: int) -> Cell:
        figures = [cell for row in rows if isinstance(cell := row[at], int | Decimal)]
        return sum(figures, Decimal(0)) if headings[at].places is not None and len(figures) == len(rows) else None

    last = ["Total", *map(total, range(1, len(headings)))] if len(rows) > 1 else None
    return Grid(headings, rows, more.get("title", ""), last, empty=more.get("empty", "None."))


def by_party(result: ImbalanceResult, columns: Sequence[Column]) -> Grid:
    """By code, since a full name would push the net amount off the page. Part 4 has the names."""
    rows: list[list[Cell]] = [
        [line.entity, *figures]
        for line in result.lines
        if any(figures := [total_of(result, line.entity, figure) for _, figure in columns])
    ]
    return totalled([Heading("Participant"), *(heading for heading, _ in columns)], rows)


def _aggregate(inputs: PoolInputs, result: ImbalanceResult) -> Section:
    islanded = islanded_amounts(inputs)
    rows: list[list[Cell]] = [
        [
            party(line.entity, line.name),
            *(total_of(result, line.entity, part[-1][1]) for part in (ENERGY, NET_UI, TRADE)),
            islanded.get(line.entity, NIL),
            line.amount,
            side(line.amount),
        ]
        for line in result.lines
    ]
    parts = map(whole, ("Imbalance", "Net UI", "Inter-State sale", "Islanded", "Net"))
    grids = [totalled([Heading("Participant"), *parts, Heading("Position")], rows)]
    grids.append(payers_and_receivers(result.lines, result.pool))
    return Section("4. Aggregate net position", grids, ["Rounding arises from prices to the paisa and whole rupees."])


def _regional(inputs: PoolInputs, result: ImbalanceResult) -> Section:
    rows: list[list[Cell]] = []
    for _, group in groupby(result.periods, lambda one: Period.containing("week", one.date)):
        week = list(group)
        days = sorted({one.date for one in week})
        gross = sum((one.gross_ui for one in week), NIL)
        cost, net = sum(one.ui_energy_cost for one in week), sum(one.net_ui for one in week if not one.suspended)
        suspended = sum((one.gross_ui for one in week if one.suspended), NIL)
        bills = [inputs.regional_bills[day] for day in days if day in inputs.regional_bills]
        billed = sum(bills, NIL) if len(bills) == len(days) else None
        parts = (cost, net, suspended, gross - cost - net - suspended, gross)
        label = (f"{days[0]:%d} to " if len(days) > 1 else "") + f"{days[-1]:%d %b}"
        rows.append([label, *parts, billed, None if billed is None else billed - gross])
    amounts = ("While suspended", "Rounding", "Gross UI", "Region's bill", "Difference")
    headings = [Heading("Week"), whole("UI energy in the pool"), whole("Net UI"), *map(money, amounts)]
    note = "A week that straddles two months shows only this month's days. A blank bill has not been entered."
    return Section("Weekly regional bills", [totalled(headings, rows)], [note])


def _losses(result: ImbalanceResult) -> Section:
    def row(label: Cell, periods: Sequence[SettledPeriod]) -> list[Cell]:
        injected, loss = sum(one.injected_kwh for one in periods), sum(one.loss_kwh for one in periods)
        prices = [one.price for one in periods if one.price is not None]
        percent = rounded(Fraction(100 * loss, injected), 2) if injected else None
        left_out = sum(one.left_out_kwh for one in periods)
        return [label, injected, loss, percent, left_out, min(prices, default=None), max(prices, default=None)]

    headings = [Heading("Date"), kwh("Injected"), kwh("Loss"), Heading("Loss (%)", 2), kwh("Infirm or uncontracted")]
    headings += [Heading("Lowest price (₹/kWh)", 2), Heading("Highest price (₹/kWh)", 2)]
    rows = [row(day, list(own)) for day, own in groupby(result.periods, lambda one: one.date)]
    grid = Grid(headings, rows, total=row("Month", result.periods))
    return Section("Losses and prices", [grid], ["Suspended periods count towards losses (8.2(a))."])


def suspensions(inputs: PoolInputs) -> Section:
    periods = [(day.date, describe_blocks(day.suspended).partition(" ")[2]) for day in inputs.days if day.suspended]
    agreed = [(one.date, one.payer, one.receiver, one.reference, one.kwh, one.amount) for one in inputs.islanded]
    headings = [*map(Heading, ("Date", "Payer", "Receiver", "Agreement")), kwh("Energy"), whole("Amount")]
    grids = [Grid([Heading("Date"), Heading("Periods left out")], periods)]
    grids.append(Grid(headings, agreed, "Islanded settlements, as agreed (8.2(d))"))
    return Section("Market suspension", grids, ["The region's charge for these periods is shared as net UI (7.10(d))."])


def partial_users(inputs: PoolInputs) -> Section:
    found = list(overdrawals(inputs))
    rows: list[list[Cell]] = []
    for code, host in sorted({pair for day in inputs.days for pair in day.hosts.items()}):
        own = [one for one in found if (one.user.code, one.user.host) == (code, host)]
        rows.append([party(code, inputs.names[code]), host, len(own), sum(one.kwh for one in own)])
    headings = [Heading("User"), Heading("Discom"), Heading("Periods over schedule", 0), kwh("Over-drawal")]
    note = "These users count inside their Discom, which bills their over-drawal at its retail tariff (5.4.1)."
    return Section("Partial open access", [Grid(headings, rows)], [note])


def _reactive(inputs: PoolInputs) -> Section:
    rows = [
        (party(one.entity, inputs.names[one.entity]), one.low_voltage_kvarh, one.high_voltage_kvarh)
        for one in inputs.reactive
    ]
    headings = [Heading("Participant"), Heading("At low voltage (kVArh)", 0), Heading("At high voltage (kVArh)", 0)]
    note = "Net drawal, reported and not charged (7.5(b)). A blank was not metered throughout."
    return Section("Reactive energy", [Grid(headings, rows)], [note])


def sections(inputs: PoolInputs, result: ImbalanceResult, rulebook: Rulebook) -> Iterator[Section]:
    yield Section("1. Imbalances", [by_party(while_trading(result), ENERGY)], [SIGNS])
    cost, net = sum(one.ui_energy_cost for one in result.periods), sum(one.net_ui for one in result.periods)
    summary = (
        f"The region's charge is {rupees(result.pool['regional'])}. The UI energy is valued in the pool at "
        f"{rupees(cost)}, which leaves net UI of {rupees(net)}."
    )
    yield Section("2. Net UI charges", [by_party(result, NET_UI)], [summary])
    proceeds = sum(entry.proceeds for one in result.periods for entry in one.entries.values())
    profit = proceeds - sum(one.sales_cost for one in result.periods)
    summary = (
        f"Sales outside the State fetched {rupees(proceeds)} for energy valued at {rupees(proceeds - profit)}: "
        f"a {'profit' if profit >= 0 else 'loss'} of {rupees(abs(profit))}, shared among contributors by increment."
    )
    yield Section("3. Inter-State sales", [by_party(result, TRADE)], [summary] if proceeds or profit else [])
    yield _aggregate(inputs, result)
    yield _regional(inputs, result)
    if inputs.islanded or any(day.suspended for day in inputs.days):
        yield suspensions(inputs)
    if any(day.hosts for day in inputs.days):
        yield partial_users(inputs)
    if inputs.reactive:
        yield _reactive(inputs)
    yield _losses(result)
    yield Section("Pool by period", [period_grid(result.periods)], workbook_only=True)
    yield Section("Participants by period", [block_grid(inputs, result, None)], workbook_only=True)


def period_grid(periods: Sequence[SettledPeriod]) -> Grid:
    """7.10(c): each period's regional charge against what the pool made of it."""
    headings = [Heading("Date"), Heading("Period"), *map(kwh, ("Loss", "Regional UI", "Stations under target"))]
    headings += [Heading("Pool price (₹/kWh)", 2), Heading("Trade price (₹/kWh)", 2), money("Gross UI")]
    headings += [whole("UI energy in the pool"), whole("Net UI"), whole("Cost of sales"), money("Rounding")]
    rows: list[list[Cell]] = [
        [
            *(one.date, one.period, one.loss_kwh, one.ui_kwh, one.station_deviation_kwh, one.price, one.trade_price),
            *(one.gross_ui, one.ui_energy_cost, one.net_ui, one.sales_cost, one.rounding),
            "Suspended" if one.suspended else "",
        ]
        for one in periods
    ]
    return Grid([*headings, Heading("Market")], rows)


_BLOCK_FIGURES = (
    *("drawal_kwh", "adjusted_kwh", "held_kwh", "imbalance_kwh", "deviation_kwh", "sold_outside_kwh"),
    *("energy", "net_ui_1", "net_ui_2", "proceeds", "profit_share"),
)


def block_grid(inputs: PoolInputs, result: ImbalanceResult, entity: str | None) -> Grid:
    headings = [Heading("entity"), Heading("date"), Heading("block"), Heading("amount", 2)]
    headings += [Heading("price_rs_per_kwh", 2), *(Heading(name, 0) for name in _BLOCK_FIGURES)]
    rows: list[list[Cell]] = [
        [code, one.date, one.period, NIL + own.amount, one.price, *(getattr(own, name) for name in _BLOCK_FIGURES)]
        for one in result.periods
        for code, own in one.entries.items()
        if entity in (None, code)
    ]
    return Grid(headings, rows)
