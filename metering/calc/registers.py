"""A meter's cumulative registers."""

from decimal import Decimal
from fractions import Fraction

from common.calc.fixed import rounded


def advance(start: Decimal, finish: Decimal, wrap: Decimal | None, expected: Decimal = Decimal(0)) -> Decimal:
    """How far a register moved.

    A net register runs both ways, so a fall is not itself a rollover. Of all the moves that end on `finish`, this is
    the nearest to `expected`: over a month a dial can well go more than half way round.
    """
    moved = finish - start
    if not wrap or 2 * abs(expected - moved) < wrap:
        return moved
    return moved + wrap * rounded(Fraction(expected - moved) / Fraction(wrap), 0)
