"""Arithmetic for the plain models that the calculations are compared with. It shares no code with the product."""

from fractions import Fraction
from math import floor

import pytest


def half_up(value, places=2):
    """Half goes away from zero."""
    size = Fraction(floor(abs(Fraction(value)) * 10**places + Fraction(1, 2)), 10**places)
    return size if value >= 0 else -size


def shared(total, weights, places=2):
    """By largest remainder, with ties to the lowest code."""
    whole, units = sum(map(Fraction, weights.values())), abs(Fraction(total)) * 10**places
    exact = {code: units * Fraction(weight) / whole if whole else 0 for code, weight in weights.items()}
    odd = sorted(exact, key=lambda code: (-(exact[code] % 1), code))[: int(units) - sum(map(floor, exact.values()))]
    return {
        code: Fraction(floor(part) + (code in odd), 10**places) * (1 if total >= 0 else -1)
        for code, part in exact.items()
    }


def average(pairs):
    """Of values and weights. With no weight anywhere, all count alike."""
    pairs = [(Fraction(value), Fraction(weight)) for value, weight in pairs]
    whole = sum(weight for _, weight in pairs)
    return sum(value * weight for value, weight in pairs) / whole if whole else sum(v for v, _ in pairs) / len(pairs)


def cases(batches, each):
    """Runs a test on batches of `seeds`. Small batches let a failure show early."""
    seeds = [range(batch * each, (batch + 1) * each) for batch in range(batches)]
    return pytest.mark.parametrize("seeds", seeds, ids=lambda own: f"seeds {own.start} to {own.stop - 1}")
