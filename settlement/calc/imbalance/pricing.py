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


@dataclass(frozen=True)
class Priced:
    """Energy from a station or under a contract, as a result keeps it."""

    source: str
    kwh: int
    paise: Decimal


def worth(slices: Iterable[Slice | Priced]) -> Fraction:
    """In rupees."""
    return Fraction(sum(one.kwh * one.paise for one in slices)) / 100


def whole_rupees(amount: Decimal | Fraction) -> int:
    return int(rounded(amount, 0))


def price_of(value: Fraction | int, kwh: int, places: int) -> Decimal | None:
    """Rupees per kWh. There is no price where no energy changes hands."""
    return rounded(Fraction(value) / kwh, places) if kwh > 0 else None


@dataclass(frozen=True)
class Values:
    """In whole rupees. They show no station's cost, so they are open to the whole pool."""

    increments: dict[str, int]
    # Of the State's over-drawal from the region.
    regional: int
    # Of the pool's dearest energy, which goes outside the State.
    outside: int


def _leaving(book: Book, ui_kwh: int) -> int:
    return sum(sale.kwh for sale in book.sales) + max(-ui_kwh, 0)


def marginal_stacks(book: Book, imbalances: Mapping[str, int], rule: PoolPrices) -> dict[str, list[Slice]]:
    """7.7(d): what each increment is made of. `imbalances` are increments, with decrements negative."""
    stacks = {}
    for code, increment in imbalances.items():
        if increment > 0:
            own = book.positions[code].slices
            stacks[code] = taken = from_the_top(own, increment, merit_rank(rule.must_run_first))
            if rest := increment - sum(one.kwh for one in taken):
                # A participant that injects on balance has more to give than its stack holds.
                taken.append(Slice("Net injection", rest, min((one.paise for one in own), default=Decimal(0))))
    return stacks


def _regional(book: Book, ui_kwh: int, ui_amount: Decimal) -> list[Slice]:
    """7.10(d)(ii): at the average rate of the ISGS schedules, or with none at what the region charged."""
    if ui_kwh <= 0:
        return []
    scheduled = sum(one.kwh for one in book.interstate)
    rate = worth(book.interstate) / scheduled if scheduled else max(Fraction(ui_amount), Fraction(0)) / ui_kwh
    return [Slice(REGION, ui_kwh, rounded(rate * 100, _AVERAGE_PLACES))]


def value_pool(
    book: Book, stacks: Mapping[str, list[Slice]], ui_kwh: int = 0, ui_amount: Decimal = Decimal(0)
) -> Values:
    regional = _regional(book, ui_kwh, ui_amount)
    pool = [*regional, *(one for stack in stacks.values() for one in stack)]
    return Values(
        {code: whole_rupees(worth(stack)) for code, stack in stacks.items()},
        whole_rupees(worth(regional)),
        whole_rupees(worth(from_the_top(pool, _leaving(book, ui_kwh), merit_rank(False)))),
    )


def pool_prices(
    book: Book, imbalances: Mapping[str, int], values: Values, rule: PoolPrices, ui_kwh: int = 0
) -> tuple[Decimal | None, Decimal | None]:
    """The price between participants (7.7(k)), and that of inter-State trade and negative UI (7.7(j))."""
    volume = sum(max(kwh, 0) for kwh in (*imbalances.values(), ui_kwh))
    outside = min(_leaving(book, ui_kwh), volume)
    # Each value was rounded on its own, which could leave the last few kWh a rupee short.
    rest = max(sum(values.increments.values()) + values.regional - values.outside, 0)
    return price_of(rest, volume - outside, rule.places), price_of(values.outside, outside, rule.places)
