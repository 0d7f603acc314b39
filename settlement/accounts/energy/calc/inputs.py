"""All that a month's State Energy Account is computed from: each station's days, from the start of its year."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from settlement.supply.calc.transactions import TradedEnergy


@dataclass(frozen=True)
class Terms:
    """What held for a station from a date until its next terms."""

    from_date: date
    installed_mw: Decimal
    afc: Decimal
    napaf_percent: Decimal
    auxiliary_percent: Decimal
    target_plf_percent: Decimal | None
    incentive_paise_per_kwh: Decimal | None
    # Needed only in the account's own month.
    energy_paise_per_kwh: Decimal | None
    # Percent, by beneficiary.
    shares: dict[str, Decimal]

    @cached_property
    def net_mwh(self) -> Fraction:
        """A day at installed capacity, net of normative auxiliary consumption."""
        return Fraction(self.installed_mw) * 24 * (100 - Fraction(self.auxiliary_percent)) / 100


@dataclass(frozen=True)
class StationDay:
    """Ex-power-plant MWh. A station with no fixed cost to recover need not have declared."""

    date: date
    declared_mwh: Decimal | None
    scheduled_mwh: dict[str, Decimal]
    # Under transactions, or unallocated.
    sold_mwh: Decimal = Decimal(0)
    # The MW that a hydro station declared for its peak hours. For availability it counts for the whole day.
    peak_mw: Decimal | None = None
    # Whether the schedule named no beneficiary, so that the allocations divided it.
    is_inferred: bool = False
    # The day's fuel, where it is not the one that the station has as the month ends.
    earlier_fuel: str | None = None

    @property
    def available_mwh(self) -> Decimal | None:
        return self.declared_mwh if self.peak_mw is None else self.peak_mw * 24

    @property
    def total_mwh(self) -> Decimal:
        return sum(self.scheduled_mwh.values(), self.sold_mwh)


@dataclass(frozen=True)
class Misdeclared:
    date: date
    reason: str


@dataclass(frozen=True)
class Station:
    code: str
    kind: str
    fuel: str
    terms: list[Terms]
    days: list[StationDay]
    # Those of the year to date.
    misdeclarations: list[Misdeclared] = field(default_factory=list)
    fpa_paise_per_kwh: Decimal | None = None

    def terms_on(self, day: date) -> Terms:
        return next((terms for terms in reversed(self.terms) if terms.from_date <= day), self.terms[0])


@dataclass(frozen=True)
class EnergyInputs:
    month: date
    names: dict[str, str]
    stations: list[Station]
    transactions: list[TradedEnergy] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
