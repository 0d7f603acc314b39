"""The weekly State Reactive Account."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import model_validator

from registry.calc.kinds import Kind
from registry.calc.provision import Provision
from registry.calc.provisions.ui import Amount


class ReactiveCharge(Provision):
    """Who is charged for reactive energy, and outside which voltages."""

    key = "reactive.charge"
    members: list[Kind]
    low_percent: Amount
    high_percent: Amount
    # Leaves out an open access customer whose purchases in the week are all bilateral or collective.
    short_term_exempt: bool = False
    # The codes of any other entities to leave out.
    exempt: list[str] = []

    @model_validator(mode="after")
    def _low_is_below_high(self) -> Self:
        if self.low_percent > self.high_percent:
            raise ValueError("`low_percent` is above `high_percent`")
        return self


class ReactiveRate(Provision):
    """Rate for reactive energy, in paise/kVArh."""

    key = "reactive.rate"
    paise: Amount
    # Added on each anniversary of `base_date`.
    yearly_rise_paise: Amount | None = None
    base_date: date | None = None

    @model_validator(mode="after")
    def _a_rise_has_its_date(self) -> Self:
        if self.yearly_rise_paise and not self.base_date:
            raise ValueError("`yearly_rise_paise` needs a `base_date`")
        return self

    def on(self, day: date) -> Decimal:
        if not (self.yearly_rise_paise and self.base_date):
            return self.paise
        years = day.year - self.base_date.year - ((day.month, day.day) < (self.base_date.month, self.base_date.day))
        return self.paise + self.yearly_rise_paise * max(years, 0)


class ReactiveReserve(Provision):
    """Settlement of the reactive pool against the regional charge and the reserve."""

    key = "reactive.reserve"
    # Whether a deficit brought forward is made good before the week's receivers are paid, or only from a surplus.
    deficit_first: bool = False
