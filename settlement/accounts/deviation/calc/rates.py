"""The frequency-linked UI rate."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, rounded
from common.errors import MissingInput
from registry.calc.provisions.state_codes import PriceLinkedVector
from registry.calc.provisions.ui import RateVector
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.inputs import Day

# A fifth or a sixteenth of a price in hundredths of a paisa is exact to this many places.
_STEP_PLACES = 6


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


def linked_vector(rule: PriceLinkedVector, day: date, price: Decimal) -> RateVector:
    """The rate rises from nil in equal steps to the day's average day-ahead price, and from there to the top rate.

    The price counts only up to its ceiling.
    """
    price = min(price, rule.most_price_paise)
    upper = (rule.zero_from_hz - rule.price_from_hz) / rule.band_hz
    # The last step leads to the top rate, below the last band.
    lower = (rule.price_from_hz - rule.top_below_hz) / rule.band_hz + 1
    return RateVector.model_validate(
        {
            "from": day,
            "to": day,
            "clause": rule.clause,
            "unverified": rule.unverified,
            "zero_from_hz": rule.zero_from_hz,
            "band_hz": rule.band_hz,
            "steps": [
                {"down_to_hz": rule.price_from_hz, "paise": rounded(price / upper, _STEP_PLACES)},
                {"down_to_hz": rule.top_below_hz, "paise": rounded((rule.top_paise - price) / lower, _STEP_PLACES)},
            ],
            "top_paise": rule.top_paise,
        }
    )


def vector_of(day: Day, rulebook: Rulebook) -> RateVector:
    """The day's UI rates: linked to its price if the rulebook says so, and otherwise as the rulebook lists them."""
    if not (rule := rulebook.find(PriceLinkedVector, day.date)):
        return rulebook.get(RateVector, day.date)
    if day.day_ahead_paise is None:
        raise MissingInput(f"No day-ahead price for {day.date}, to which {rule.clause} links the UI rate.")
    return linked_vector(rule, day.date, day.day_ahead_paise)
