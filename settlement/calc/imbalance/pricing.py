"""The pool's value and its two prices, the same before the day (7.6) and after it (7.7)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.calc.fixed import rounded
from registry.calc.provisions.imbalance import PoolPrices
from settlement.calc.imbalance.positions import Book, Slice, from_the_top, merit_rank

REGION = "Regional UI"
# Of a paisa: enough that an average rate is right to the rupee on any State's energy.
_AVERAGE_PLACES = 9


def worth(slices: Iterable[Slice]) -> Fraction:
    """In rupees."""
    return Fraction(sum(one.kwh * one.paise for one in slices)) / 100


def whole_rupees(amount: Decimal | Fraction) -> int:
    return int(rounded(amount, 0))


def price_of(value: Fraction, kwh: int, places: int) -> Decimal | None:
    """Rupees per kWh. There is no price where no energy changes hands."""
    return rounded(value / kwh, places) if kwh > 0 else None


@dataclass(frozen=True)
class Valuation:
    # What each contributor's increment was made of.
    offers: dict[str, list[Slice]]
    # The State's over-drawal from the region.
    regional: list[Slice]
    # The dearest of all these, which go outside the State.
    outside: list[Slice]
    trade_price: Decimal | None
    price: Decimal | None


def _offer(book: Book, code: str, increment: int, rule: PoolPrices) -> list[Slice]:
    own = book.positions[code].slices
    taken = from_the_top(own, increment, merit_rank(rule.must_run_first))
    if rest := increment - sum(one.kwh for one in taken):
        # A participant that injects on balance has more to give than its stack holds.
        anyones = own or [one for position in book.positions.values() for one in position.slices]
        taken.append(Slice("Net injection", rest, min((one.paise for one in anyones), default=Decimal(0))))
    return taken


def _regional(book: Book, ui_kwh: int, ui_amount: Decimal) -> list[Slice]:
    """7.10(d)(ii): at the average rate of the ISGS schedules, or with none at what the region charged."""
    if ui_kwh <= 0:
        return []
    scheduled = sum(one.kwh for one in book.interstate)
    rate = worth(book.interstate) / scheduled if scheduled else max(Fraction(ui_amount), Fraction(0)) / ui_kwh
    return [Slice(REGION, ui_kwh, rounded(rate * 100, _AVERAGE_PLACES))]


def value_pool(
    book: Book, imbalances: Mapping[str, int], rule: PoolPrices, ui_kwh: int = 0, ui_amount: Decimal = Decimal(0)
) -> Valuation:
    """`imbalances` are increments, with decrements negative."""
    offers = {code: _offer(book, code, kwh, rule) for code, kwh in imbalances.items() if kwh > 0}
    regional = _regional(book, ui_kwh, ui_amount)
    pool = [*regional, *(one for offer in offers.values() for one in offer)]
    leaving = sum(sale.kwh for sale in book.sales) + max(-ui_kwh, 0)
    outside = from_the_top(pool, leaving, merit_rank(False))
    outside_kwh = sum(one.kwh for one in outside)
    return Valuation(
        offers,
        regional,
        outside,
        price_of(worth(outside), outside_kwh, rule.places),
        price_of(worth(pool) - worth(outside), sum(one.kwh for one in pool) - outside_kwh, rule.places),
    )
