"""Energy charge rates in ₹/kWh, at the norms, at part load and at actuals (mechanism 4.1(vi), (vii), (x))."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from fractions import Fraction

from common.calc.fixed import rounded
from registry.calc.ppas import HEAT_RATE_PAID, QUOTED, REGULATED
from settlement.accounts.compensation.calc.inputs import StationMonth, Terms
from settlement.accounts.compensation.calc.loading import mean, of_period


@dataclass(frozen=True)
class Fuel:
    """Format F-2's figures over a calculation period."""

    normative_shr: Fraction
    actual_shr: Fraction
    normative_sfc: Fraction
    actual_aux: Fraction
    cvsf: Fraction
    cvpf: Fraction
    lppf: Fraction
    lpsfi: Fraction

    @classmethod
    def over(cls, months: Sequence[StationMonth]) -> "Fuel":
        return cls(**{item.name: of_period(months, item.name) for item in fields(cls)})

    def ecr(self, heat_rate: Fraction, auxiliary_percent: Fraction) -> Fraction:
        """The energy charge rate (ECR) is the cost of coal and oil for a kWh generated, grossed up for
        auxiliary use.
        """
        coal = (heat_rate - self.normative_sfc * self.cvsf) * self.lppf / self.cvpf
        return (coal + self.normative_sfc * self.lpsfi) * 100 / (100 - auxiliary_percent)


@dataclass(frozen=True)
class Rise:
    heat_rate_percent: Fraction = Fraction(0)
    auxiliary_points: Fraction = Fraction(0)


@dataclass(frozen=True)
class Rises:
    """The degradation at each loading that a formula refers to."""

    generation: Rise = Rise()
    schedule: Rise = Rise()
    declaration: Rise = Rise()


@dataclass(frozen=True)
class Rates:
    normative: Decimal
    declared: Decimal
    part_load: Decimal
    actual: Decimal

    @property
    def compensation(self) -> Decimal:
        """ECR(Comp). Generating beyond the declaration does not make the station owe anything."""
        return max(self.part_load - self.declared, Decimal(0))


def _bid_rate(terms: Terms, fuel: Fuel) -> Fraction:
    if terms.quoted_ecr is not None:
        return Fraction(terms.quoted_ecr)
    if terms.net_heat_rate is None:
        raise ValueError("A bid needs a quoted rate or a net heat rate")
    return Fraction(terms.net_heat_rate) * fuel.lppf / fuel.cvpf


def rates_of(
    terms: Sequence[tuple[Terms, Decimal]], fuel: Fuel, auxiliary_percent: Fraction, rises: Rises, places: int
) -> Rates:
    """Works out a PPA's energy charge rates at the norms, at the declared and actual loadings, and at actual costs.

    `terms` holds each month's terms, all of one method, with the energy scheduled under them.
    """
    method = terms[0][0].method

    def degraded(rise: Rise) -> Decimal:
        heat = 1 if method == HEAT_RATE_PAID else 1 + rise.heat_rate_percent / 100
        if method == REGULATED:
            return rounded(fuel.ecr(fuel.normative_shr * heat, auxiliary_percent + rise.auxiliary_points), places)
        bid = rounded(mean((_bid_rate(own, fuel), mwh) for own, mwh in terms), places)
        return rounded(Fraction(bid) * heat / (1 - rise.auxiliary_points / 100), places)

    # Proviso (a) alone takes auxiliary consumption at the schedule's loading.
    auxiliary = (rises.schedule if method == QUOTED else rises.generation).auxiliary_points
    return Rates(
        normative=degraded(Rise()),
        declared=degraded(rises.declaration),
        part_load=degraded(Rise(rises.generation.heat_rate_percent, auxiliary)),
        actual=rounded(fuel.ecr(fuel.actual_shr, fuel.actual_aux), places),
    )
