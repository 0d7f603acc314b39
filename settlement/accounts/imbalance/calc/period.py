"""Settles one trading period, in whole kWh and whole rupees (7.4). Positive money is payable."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from common.calc.shares import split_whole
from registry.calc.provisions.imbalance import NetUi, PoolPrices
from settlement.accounts.imbalance.calc.inputs import PoolDay
from settlement.accounts.imbalance.calc.positions import PoolPositions, positions_of
from settlement.accounts.imbalance.calc.pricing import (
    PoolValues,
    PricedEnergy,
    marginal_stacks,
    pool_prices,
    value_pool,
    whole_rupees,
    worth,
)


@dataclass(frozen=True)
class Entry:
    """One party's period."""

    drawal_kwh: int = 0
    adjusted_kwh: int = 0
    held_kwh: int = 0
    deviation_kwh: int = 0
    sold_outside_kwh: int = 0
    energy: int = 0
    net_ui_1: int = 0
    net_ui_2: int = 0
    proceeds: int = 0
    profit_share: int = 0
    is_buyer: bool = True

    @property
    def imbalance_kwh(self) -> int:
        """An increment, or if negative a decrement."""
        return self.held_kwh - self.adjusted_kwh

    @property
    def amount(self) -> int:
        return self.energy + self.net_ui_1 + self.net_ui_2 + self.proceeds + self.profit_share


@dataclass(frozen=True)
class SettledPeriod:
    date: date
    period: int
    # With the State's over-drawal, and with the energy that is left out.
    injected_kwh: int
    loss_kwh: int
    left_out_kwh: int
    ui_kwh: int
    gross_ui: Decimal
    suspended: bool = False
    entries: dict[str, Entry] = field(default_factory=dict)
    price: Decimal | None = None
    trade_price: Decimal | None = None
    station_deviation_kwh: int = 0
    # The value of the UI energy inside the pool; the rest of the gross charge is net UI.
    ui_energy_cost: int = 0
    # What the pool's energy that was sold outside the State is valued at.
    sales_cost: int = 0
    # By party, and private to it: its marginal stack, and its sales outside the State.
    stacks: dict[str, list[PricedEnergy]] = field(default_factory=dict)
    sales: dict[str, list[PricedEnergy]] = field(default_factory=dict)

    @property
    def net_ui(self) -> int:
        return sum(entry.net_ui_1 + entry.net_ui_2 for entry in self.entries.values())

    @property
    def rounding(self) -> Decimal:
        return sum(one.amount for one in self.entries.values()) - self.gross_ui


def _net_ui_parts(book: PoolPositions, net: int, direction: int) -> tuple[dict[str, int], dict[str, int]]:
    """Net UI is split between participants' deviations and stations' (7.10(d)(v) to (viii)).

    The first part falls on those who deviated that way, and the second on everyone by drawal. `direction` is 1 where
    over-drawal caused it, and -1 where under-drawal did.
    """
    own = {code: position.deviation * direction for code, position in book.positions.items()}
    stations = max(book.station_deviation * direction, 0)
    parts = split_whole(net, {"1": max(sum(own.values()), 0) if stations else 1, "2": stations})
    responsible = {code: kwh for code, kwh in own.items() if kwh > 0}
    return split_whole(parts["1"], responsible or book.by_drawal), split_whole(parts["2"], book.by_drawal)


def proceeds_of(sales: list[PricedEnergy]) -> int:
    return sum(whole_rupees(worth([sale])) for sale in sales)


def with_money(
    energy: SettledPeriod,
    book: PoolPositions,
    values: PoolValues,
    proceeds: Mapping[str, int],
    prices: PoolPrices,
    sharing: NetUi,
) -> SettledPeriod:
    """Increments are paid their value, decrements pay the pool price, and net UI and trading profit are shared out.

    It needs only public figures, so any participant can repeat it.
    """
    ui_kwh = energy.ui_kwh
    imbalances = book.imbalances(book.loss(ui_kwh))
    price, trade_price = pool_prices(book, imbalances, values, prices, ui_kwh)
    sold = {code: sum(sale.kwh for sale in book.sales if sale.seller == code) for code in imbalances}
    outside = split_whole(values.outside, {"sales": sum(sold.values()), "ui": max(-ui_kwh, 0)})
    ui_energy_cost = values.regional - outside["ui"]
    net = whole_rupees(energy.gross_ui) - ui_energy_cost
    pointer = ui_kwh if sharing.direction == "regional_energy" and ui_kwh else net
    first, second = _net_ui_parts(book, net, 1 if pointer > 0 else -1)
    increments = {code: kwh for code, kwh in imbalances.items() if kwh > 0}
    profit = split_whole(sum(proceeds.values()) - outside["sales"], increments or book.by_drawal)

    def entry(code: str, kwh: int) -> Entry:
        position = book.positions[code]
        return Entry(
            drawal_kwh=position.drawal,
            adjusted_kwh=position.held - kwh,
            held_kwh=position.held,
            deviation_kwh=position.deviation,
            sold_outside_kwh=sold[code],
            energy=-values.increments.get(code, 0) if kwh > 0 else whole_rupees(-kwh * (price or Decimal(0))),
            net_ui_1=first.get(code, 0),
            net_ui_2=second.get(code, 0),
            proceeds=proceeds.get(code, 0),
            profit_share=-profit.get(code, 0),
            is_buyer=position.is_buyer,
        )

    return replace(
        energy,
        entries={code: entry(code, kwh) for code, kwh in imbalances.items()},
        price=price,
        trade_price=trade_price,
        station_deviation_kwh=book.station_deviation,
        ui_energy_cost=ui_energy_cost,
        sales_cost=outside["sales"],
    )


def while_suspended(energy: SettledPeriod, book: PoolPositions, sharing: NetUi) -> SettledPeriod:
    """No imbalance is settled while the market is suspended (8.2(b)), but the region still charges the State.

    With no pool to value the energy in, the whole charge is shared as net UI is (7.10(d)).
    """
    gross = whole_rupees(energy.gross_ui)
    if not gross:
        return replace(energy, suspended=True, entries={})
    pointer = energy.ui_kwh if sharing.direction == "regional_energy" and energy.ui_kwh else gross
    first, second = _net_ui_parts(book, gross, 1 if pointer > 0 else -1)
    entries = {
        code: Entry(
            drawal_kwh=position.drawal,
            deviation_kwh=position.deviation,
            net_ui_1=first.get(code, 0),
            net_ui_2=second.get(code, 0),
            is_buyer=position.is_buyer,
        )
        for code, position in sorted(book.positions.items())
    }
    return replace(energy, suspended=True, entries=entries, station_deviation_kwh=book.station_deviation)


def settle_period(day: PoolDay, period: int, prices: PoolPrices, sharing: NetUi) -> SettledPeriod:
    book, ui_kwh, gross = positions_of(day, period), day.ui_kwh.item(period - 1), day.ui_amount[period - 1]
    loss = book.loss(ui_kwh)
    injected = book.injected + max(ui_kwh, 0)
    energy = SettledPeriod(day.date, period, injected, loss + book.left_out, book.left_out, ui_kwh, gross)
    if period in day.suspended:
        return while_suspended(energy, book, sharing)
    stacks = marginal_stacks(book, book.imbalances(loss), prices)
    sales: dict[str, list[PricedEnergy]] = {}
    for sale in book.sales:
        sales.setdefault(sale.seller, []).append(PricedEnergy(sale.code, sale.kwh, sale.paise))
    kept = {code: [PricedEnergy(one.source, one.kwh, one.paise) for one in stack] for code, stack in stacks.items()}
    proceeds = {code: proceeds_of(own) for code, own in sales.items()}
    values = value_pool(book, stacks, ui_kwh, gross)
    return with_money(replace(energy, stacks=kept, sales=sales), book, values, proceeds, prices, sharing)
