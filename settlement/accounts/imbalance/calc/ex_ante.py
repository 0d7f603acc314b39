"""The ex-ante pool price (7.6): what a day would settle at if everyone kept to target."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.calc.fixed import rounded
from registry.calc.provisions.imbalance import PoolPrices
from settlement.accounts.imbalance.calc.inputs import PoolDay
from settlement.accounts.imbalance.calc.positions import positions_of
from settlement.accounts.imbalance.calc.pricing import marginal_stacks, pool_prices, value_pool


@dataclass(frozen=True)
class Forecast:
    price: Decimal | None
    trade_price: Decimal | None
    # Increments, with decrements negative.
    imbalances: dict[str, int]

    @property
    def volume_kwh(self) -> int:
        return sum(kwh for kwh in self.imbalances.values() if kwh > 0)


def forecast(day: PoolDay, loss_percent: Decimal, rule: PoolPrices) -> list[Forecast]:
    """`day` holds the target schedules in the place of actuals. The loss is a share of injection."""
    periods = []
    for period in day.periods:
        book = positions_of(day, period)
        delivered = sum(one.drawal for one in book.positions.values())
        loss = int(rounded(delivered * Fraction(loss_percent) / (100 - Fraction(loss_percent)), 0))
        imbalances = book.imbalances(loss)
        values = value_pool(book, marginal_stacks(book, imbalances, rule))
        periods.append(Forecast(*pool_prices(book, imbalances, values, rule), imbalances))
    return periods
