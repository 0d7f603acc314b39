"""Splits a sum so that the parts add back to it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from common.calc.fixed import rounded


def split(total: Decimal, weights: Mapping[str, Decimal | Fraction | int], places: int = 2) -> dict[str, Decimal]:
    """Shares `total` pro rata by largest remainder, ties going to the lowest code."""
    quantum = Fraction(10) ** -places
    count = abs(Fraction(total)) / quantum
    whole = sum((Fraction(weight) for weight in weights.values()), Fraction(0))
    if count.denominator != 1:
        raise ValueError(f"{total} has more than {places} decimal places")
    if any(weight < 0 for weight in weights.values()) or (count and not whole):
        raise ValueError("Weights must not be negative, nor all zero")
    exact = {code: count * Fraction(weight) / (whole or 1) for code, weight in weights.items()}
    parts = {code: int(share) for code, share in exact.items()}
    left = int(count) - sum(parts.values())
    for code in sorted(parts, key=lambda code: (parts[code] - exact[code], code))[:left]:
        parts[code] += 1
    sign = -1 if total < 0 else 1
    return {code: rounded(sign * part * quantum, places) for code, part in parts.items()}
