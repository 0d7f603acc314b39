"""The frequency-linked UI rate."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed
from registry.calc.provisions.ui import RateVector


@dataclass(frozen=True)
class RateBand:
    """A band includes its lower edge."""

    below_hz: Decimal | None
    not_below_hz: Decimal | None
    paise: Decimal


def bands(vector: RateVector) -> list[RateBand]:
    """Lists the UI rate's frequency bands, from high frequency to low.

    The rate is zero at the top, and rises by a fixed step for each band below, as far as the rulebook's highest rate.
    """
    edge, paise = vector.zero_from_hz, Decimal(0)
    found = [RateBand(None, edge, paise)]
    for step in vector.steps:
        while edge > step.down_to_hz:
            paise += step.paise
            found.append(RateBand(edge, edge - vector.band_hz, paise))
            edge -= vector.band_hz
    return [*found, RateBand(edge, None, vector.top_paise)]


def rate_at(vector: RateVector, hz: Fixed) -> Fixed:
    table = bands(vector)
    edges = Fixed.of([band.not_below_hz for band in table[:-1]])
    return Fixed.of([band.paise for band in table])[np.sum(hz[..., None] < edges, axis=-1)]
