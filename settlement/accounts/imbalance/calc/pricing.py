"""The pool's value and its two prices, the same before the day (7.6) and after it (7.7)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from common.calc.fixed import rounded
from registry.calc.provisions.imbalance import PoolPrices
from settlement.accounts.imbalance.calc.positions import PoolPositions, Slice, from_the_top, merit_rank

REGION = "Regional UI"
# Of a paisa: enough that an average rate is right to the rupee on any State's energy.
_AVERAGE_PLACES = 9


@dataclass(frozen=True)
class PricedEnergy:
    """Energy from a station or under a contract, as a result keeps it."""

    source: str
    kwh: int
    paise: Decimal


def worth(slices: Iterable[Slice | PricedEnergy]) -> Fraction:
    """In rupees."""
    return Fraction(sum(one.kwh * one.paise for one in slices)) / 100


def whole_rupees(amount: Decimal | Fraction) -> int:
    return int(amount.to_integral_value(ROUND_HALF_UP) if isinstance(amount, Decimal) else rounded(amount, 0))


def price_of(value: Decimal | Fraction | int, kwh: int, places: int) -> Decimal | None:
    """Rupees per kWh. There is no price where no energy changes hands."""
    top, bottom = value.as_integer_ratio()
    return rounded(Fraction(top, bottom * kwh), places) if kwh > 0 else None


@dataclass(frozen=True)
class PoolValues:
    """In whole rupees. They show no station's cost, so they are open to the whole pool."""

    increments: dict[str, int]
    # Of the State's over-drawal from the region.
    regional: int
    # Of the pool's dearest energy, which goes outside the State.
    outside: int


def _leaving(book: PoolPositions, ui_kwh: int) -> int:
    return sum(sale.kwh for sale in book.sales) + max(-ui_kwh, 0)


def marginal_stacks(book: PoolPositions, imbalances: Mapping[str, int], rule: PoolPrices) -> dict[str, list[Slice]]:
    """An increment is valued at the cost of its owner's dearest energy (7.7(d)). Returns those slices
    for each owner.
    """
    stacks = {}
    for code, increment in imbalances.items():
        if increment > 0:
            own = book.positions[code].slices
            stacks[code] = taken = from_the_top(own, increment, merit_rank(rule.must_run_first))
            if rest := increment - sum(one.kwh for one in taken):
                # A participant that injects on balance has more to give than its stack holds.
                taken.append(Slice("Net injection", rest, min((one.paise for one in own), default=Decimal(0))))
    return stacks


def _regional(book: PoolPositions, ui_kwh: int, ui_amount: Decimal) -> list[Slice]:
    """Over-drawal from the region is valued at the average rate of the inter-State schedules (7.10(d)(ii)).

    With no such schedule, it is valued at what the region charged.
    """
    if ui_kwh <= 0:
        return []
    scheduled = sum(one.kwh for one in book.interstate)
    rate = worth(book.interstate) / scheduled if scheduled else max(Fraction(ui_amount), Fraction(0)) / ui_kwh
    return [Slice(REGION, ui_kwh, rounded(rate * 100, _AVERAGE_PLACES))]


def value_pool(
    book: PoolPositions, stacks: Mapping[str, list[Slice]], ui_kwh: int = 0, ui_amount: Decimal = Decimal(0)
) -> PoolValues:
    """The pool is worth all increments and the regional over-drawal. Its dearest part goes outside the State."""
    regional = _regional(book, ui_kwh, ui_amount)
    pool = [*regional, *(one for stack in stacks.values() for one in stack)]
    return PoolValues(
        {code: whole_rupees(worth(stack)) for code, stack in stacks.items()},
        whole_rupees(worth(regional)),
        whole_rupees(worth(from_the_top(pool, _leaving(book, ui_kwh), merit_rank(False)))),
    )


def pool_prices(
    book: PoolPositions, imbalances: Mapping[str, int], values: PoolValues, rule: PoolPrices, ui_kwh: int = 0
) -> tuple[Decimal | None, Decimal | None]:
    """The pool price is the value of the energy that stays in the State, divided by its volume (7.7(k)).

    Returns that, and the price of inter-State trade and of under-drawal from the region (7.7(j)).
    """
    volume = sum(max(kwh, 0) for kwh in (*imbalances.values(), ui_kwh))
    outside = min(_leaving(book, ui_kwh), volume)
    # Each value was rounded on its own, which could leave the last few kWh a rupee short.
    rest = max(sum(values.increments.values()) + values.regional - values.outside, 0)
    return price_of(rest, volume - outside, rule.places), price_of(values.outside, outside, rule.places)
