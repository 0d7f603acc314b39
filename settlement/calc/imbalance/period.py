"""Settles one trading period, in whole kWh and whole rupees (7.4). Positive money is payable."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.calc.shares import split_whole
from registry.calc.provisions.imbalance import NetUi, PoolPrices
from settlement.calc.imbalance.inputs import PoolDay
from settlement.calc.imbalance.positions import Book, book_of
from settlement.calc.imbalance.pricing import Valuation, value_pool, whole_rupees, worth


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

    @property
    def net_ui(self) -> int:
        return sum(entry.net_ui_1 + entry.net_ui_2 for entry in self.entries.values())

    @property
    def rounding(self) -> Decimal:
        return Decimal(0) if self.suspended else sum(one.amount for one in self.entries.values()) - self.gross_ui


def valued(day: PoolDay, period: int, rule: PoolPrices) -> tuple[Book, dict[str, int], Valuation]:
    """The period's positions, loss-adjusted drawals and valuation."""
    book, ui_kwh = book_of(day, period), day.ui_kwh.item(period - 1)
    adjusted = book.drawal_with(book.loss(ui_kwh))
    imbalances = {code: position.held - adjusted[code] for code, position in book.positions.items()}
    return book, adjusted, value_pool(book, imbalances, rule, ui_kwh, day.ui_amount[period - 1])


def _net_ui_parts(book: Book, net: int, direction: int) -> tuple[dict[str, int], dict[str, int]]:
    """7.10(d)(v) to (viii). `direction` is 1 where over-drawal is to blame, and -1 where under-drawal earned it."""
    own = {code: position.deviation * direction for code, position in book.positions.items()}
    stations = max(book.station_deviation * direction, 0)
    parts = split_whole(net, {"1": max(sum(own.values()), 0) if stations else 1, "2": stations})
    responsible = {code: kwh for code, kwh in own.items() if kwh > 0}
    return split_whole(parts["1"], responsible or book.by_drawal), split_whole(parts["2"], book.by_drawal)


def settle_period(day: PoolDay, period: int, prices: PoolPrices, sharing: NetUi) -> SettledPeriod:
    book, adjusted, valuation = valued(day, period, prices)
    ui_kwh, gross = day.ui_kwh.item(period - 1), day.ui_amount[period - 1]
    energy_account = (day.date, period, book.injected + max(ui_kwh, 0), book.loss(ui_kwh) + book.left_out)
    if period in day.suspended:
        return SettledPeriod(*energy_account, book.left_out, ui_kwh, gross, suspended=True)

    outside = split_whole(
        whole_rupees(worth(valuation.outside)),
        {"sales": sum(sale.kwh for sale in book.sales), "ui": max(-ui_kwh, 0)},
    )
    ui_energy_cost = whole_rupees(worth(valuation.regional)) - outside["ui"]
    net = whole_rupees(gross) - ui_energy_cost
    pointer = ui_kwh if sharing.direction == "regional_energy" and ui_kwh else net
    first, second = _net_ui_parts(book, net, 1 if pointer > 0 else -1)

    sold, proceeds = dict.fromkeys(book.positions, 0), dict.fromkeys(book.positions, 0)
    for sale in book.sales:
        sold[sale.seller] += sale.kwh
        proceeds[sale.seller] += whole_rupees(Fraction(sale.kwh * sale.paise) / 100)
    increments = {code: sum(one.kwh for one in offer) for code, offer in valuation.offers.items()}
    profit = split_whole(sum(proceeds.values()) - outside["sales"], increments or book.by_drawal)

    def entry(code: str) -> Entry:
        position = book.positions[code]
        if code in increments:
            energy = -whole_rupees(worth(valuation.offers[code]))
        else:
            energy = whole_rupees((adjusted[code] - position.held) * (valuation.price or Decimal(0)))
        kwh = (position.drawal, adjusted[code], position.held, position.deviation, sold[code])
        return Entry(*kwh, energy, first.get(code, 0), second.get(code, 0), proceeds[code], -profit.get(code, 0))

    return SettledPeriod(
        *energy_account,
        book.left_out,
        ui_kwh,
        gross,
        entries={code: entry(code) for code in sorted(book.positions)},
        price=valuation.price,
        trade_price=valuation.trade_price,
        station_deviation_kwh=book.station_deviation,
        ui_energy_cost=ui_energy_cost,
        sales_cost=outside["sales"],
    )
