"""One trading period, step by step."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from common.calc.blocks import MINUTES_PER_DAY, block_times
from common.calc.document import Cell, Grid, Heading, Section
from common.calc.fixed import rounded
from common.calc.wording import grouped, rupees
from settlement.accounts.imbalance.calc.inputs import PoolDay
from settlement.accounts.imbalance.calc.period import SettledPeriod
from settlement.accounts.imbalance.calc.positions import positions_of
from settlement.accounts.imbalance.calc.pricing import PricedEnergy, worth
from settlement.accounts.imbalance.calc.report import SIGNS, kwh, totalled, whole


def times_of(day: PoolDay, period: int) -> str:
    return block_times(period, MINUTES_PER_DAY // len(day.periods))


def _priced(title: str, source: str, by_party: Mapping[str, list[PricedEnergy]]) -> Iterator[Grid]:
    headings = [Heading("Party"), Heading(source), kwh("Energy"), Heading("Paise/kWh", 2), Heading("Value (₹)", 2)]
    rows: list[list[Cell]] = [
        [code, one.source, one.kwh, one.paise, rounded(worth([one]), 2)]
        for code, own in by_party.items()
        for one in own
    ]
    if rows:
        yield Grid(headings, rows, title)


def _price_words(price: Decimal | None) -> str:
    return "there is no price" if price is None else f"the price is ₹{price:f} a kWh"


def steps(day: PoolDay, settled: SettledPeriod) -> Iterator[Section]:
    """Shows whichever marginal stacks and sales the period has been left with."""
    ui, entries = settled.ui_kwh, settled.entries
    energy = [
        f"Period {settled.period}, {times_of(day, settled.period)} on {day.date:%d %b %Y}. "
        f"The State {'over' if ui >= 0 else 'under'}-drew {grouped(abs(ui))} kWh from the region. "
        f"Of {grouped(settled.injected_kwh)} kWh injected, {grouped(settled.loss_kwh)} were lost."
    ]
    if settled.suspended:
        yield Section("Energy", notes=[*energy, "The market was suspended, so no imbalance is settled (8.2(b))."])
        if entries:
            shared: list[list[Cell]] = [
                [code, one.drawal_kwh, one.deviation_kwh, one.net_ui_1, one.net_ui_2] for code, one in entries.items()
            ]
            headings = [Heading("Party"), kwh("Drawal"), kwh("Over target"), whole("Net UI 1"), whole("Net UI 2")]
            note = (
                f"The region charged {rupees(settled.gross_ui)}, and all of it is shared as net UI (7.10(d)). {SIGNS}"
            )
            yield Section("Money", [totalled(headings, shared)], [note])
        return
    if settled.left_out_kwh:
        energy.append(f"{grouped(settled.left_out_kwh)} kWh was infirm or uncontracted, and is set against the loss.")
    headings = [Heading("Party"), *map(kwh, ("Drawal", "Share of loss", "Contracted supply", "Increment", "Decrement"))]
    rows: list[list[Cell]] = [
        [
            *(code, one.drawal_kwh, one.adjusted_kwh - one.drawal_kwh, one.held_kwh),
            *(max(one.imbalance_kwh, 0), max(-one.imbalance_kwh, 0), one.deviation_kwh),
        ]
        for code, one in entries.items()
    ]
    yield Section("Energy", [totalled([*headings, kwh("Over target")], rows)], energy)

    outside = settled.sales_cost + max(-settled.ui_energy_cost, 0) * (ui < 0)
    value = sum(-one.energy for one in entries.values() if one.imbalance_kwh > 0)
    pricing = [
        f"Each increment is valued down its owner's stack, and together they are worth {rupees(value)} (7.7(d))."
    ]
    if ui > 0:
        pricing.append(f"The over-drawal adds {rupees(settled.ui_energy_cost)}, at the ISGS average (7.10(d)(ii)).")
    if settled.trade_price is not None:
        pricing.append(
            f"Energy that leaves the State takes the pool's dearest slices, {rupees(outside)}: "
            f"for inter-State trade {_price_words(settled.trade_price)} (7.7(j))."
        )
    pricing.append(f"Between participants {_price_words(settled.price)} (7.7(k)).")
    grids = [*_priced("Marginal stacks", "Station or contract", settled.stacks)]
    yield Section("Prices", [*grids, *_priced("Sales outside the State", "Transaction", settled.sales)], pricing)

    parts = ("Imbalance", "Net UI 1", "Net UI 2", "Sale proceeds", "Share of loss or profit", "Net")
    rows = [
        [code, one.energy, one.net_ui_1, one.net_ui_2, one.proceeds, one.profit_share, one.amount]
        for code, one in entries.items()
    ]
    stations = settled.station_deviation_kwh
    money = (
        f"The region charged {rupees(settled.gross_ui)}, which leaves net UI of {rupees(settled.net_ui)}. "
        f"The State's stations were {grouped(abs(stations))} kWh {'under' if stations >= 0 else 'over'} target. "
        f"Rounding is {rupees(settled.rounding)}. {SIGNS}"
    )
    yield Section("Money", [totalled([Heading("Party"), *map(whole, parts)], rows)], [money])


def whole_period(day: PoolDay, settled: SettledPeriod) -> Iterator[Section]:
    yield from steps(day, settled)
    held = {
        code: [
            PricedEnergy(one.source, one.kwh, one.paise) for one in sorted(position.slices, key=lambda one: -one.paise)
        ]
        for code, position in sorted(positions_of(day, settled.period).positions.items())
    }
    yield Section("Contracted supply", list(_priced("", "Station or contract", held)))
