"""Parts of today's State deviation codes that an amendment can switch on. They share the `ui` section."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from registry.calc.provision import Figures, Provision
from registry.calc.provisions.ui import Amount, Hz, Who


class PriceLinkedVector(Provision):
    """UI rate by frequency, linked to the day's average day-ahead price.

    While it is in force it takes the place of `ui.rates`.
    """

    key = "ui.price_linked"
    zero_from_hz: Hz
    band_hz: Annotated[Decimal, Field(ge=Decimal("0.01"), le=1, decimal_places=3)]
    # The rate rises in equal steps to the price, which holds in the band that starts here.
    price_from_hz: Hz
    most_price_paise: Amount
    # It then rises in equal steps to `top_paise`, which holds below this.
    top_below_hz: Hz
    top_paise: Amount

    @model_validator(mode="after")
    def _steps_descend(self) -> Self:
        edges = (self.zero_from_hz, self.price_from_hz, self.top_below_hz)
        if any(upper <= lower or (upper - lower) % self.band_hz for upper, lower in pairwise(edges)):
            raise ValueError("price_from_hz and top_below_hz must each be a whole number of bands below the one before")
        if self.most_price_paise > self.top_paise:
            raise ValueError("most_price_paise is above top_paise")
        return self


class ViolationRate(Figures):
    from_violation: int = Field(ge=1)
    percent: Amount

    def in_words(self) -> str:
        return f"{self.percent}% from violation {self.from_violation}"


class SignChange(Provision):
    """Charge for a deviation that keeps its sign for too long."""

    key = "ui.sign_change"
    who: Who
    # A deviation of this size or less ends a run, as a change of sign does.
    band_mw: Amount
    most_blocks: int = Field(ge=1, le=288)
    # What a violation's percentage is of: the charge of its own block, or of the whole day.
    of: Literal["block", "day"]
    rates: list[ViolationRate] = Field(min_length=1)

    @model_validator(mode="after")
    def _rates_rise(self) -> Self:
        counts = [rate.from_violation for rate in self.rates]
        if counts[0] != 1 or any(one >= two for one, two in pairwise(counts)):
            raise ValueError("the rates must start from violation 1, and each from a later one than the last")
        return self
