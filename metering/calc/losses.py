"""Rounds a loss percentage to the step in which the rulebook publishes it."""

from decimal import Decimal
from fractions import Fraction

from common.calc.fixed import rounded


def to_step(percent: Fraction, step: Decimal) -> Decimal:
    """MP 5.13(d): the nearest step, a half going up."""
    return rounded(percent / Fraction(step), 0) * step
