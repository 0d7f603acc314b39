"""Splits a sum so that the parts add back to it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from math import lcm

import numpy as np

from common.calc.fixed import Fixed


def split(total: Decimal, weights: Mapping[str, Decimal | Fraction | int], places: int = 2) -> dict[str, Decimal]:
    """Shares `total` pro rata by largest remainder, ties going to the lowest code."""
    quantum = Fraction(10) ** -places
    count = Fraction(total) / quantum
    if count.denominator != 1:
        raise ValueError(f"{total} has more than {places} decimal places")
    parts = split_whole(int(count), whole_weights(weights))
    return dict(zip(parts, Fixed(np.array(list(parts.values()), dtype=object), places).decimals(), strict=True))


def split_whole(total: int, weights: Mapping[str, int]) -> dict[str, int]:
    """`split` for whole units and whole weights, which needs no fractions and is many times as fast."""
    count, whole = abs(total), sum(weights.values())
    if min(weights.values(), default=0) < 0 or (count and not whole):
        raise ValueError("Weights must not be negative, nor all zero")
    parts, remainders = {}, []
    for code, weight in weights.items():
        parts[code], remainder = divmod(count * weight, whole or 1)
        remainders.append((-remainder, code))
    for _, code in sorted(remainders)[: count - sum(parts.values())]:
        parts[code] += 1
    return parts if total >= 0 else {code: -part for code, part in parts.items()}


def whole_weights(weights: Mapping[str, Decimal | Fraction | int]) -> dict[str, int]:
    """Whole numbers in the same proportions."""
    ratios = {code: weight.as_integer_ratio() for code, weight in weights.items()}
    scale = lcm(*(bottom for _, bottom in ratios.values()))
    return {code: top * (scale // bottom) for code, (top, bottom) in ratios.items()}
