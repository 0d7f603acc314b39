"""A State imbalance pool: energy exchanged among participants at marginal cost, with the region's UI passed through."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from registry.calc.kinds import Fuel, Kind
from registry.calc.provision import Provision
from registry.calc.provisions.ui import Places

Days = Annotated[int, Field(ge=0, le=366)]


class PoolMembers(Provision):
    """Who is a State Pool Participant."""

    key = "imbalance.members"
    # Unless the committee has admitted one of them on other terms.
    kinds: list[Kind]
    # These need neither declare nor be scheduled.
    renewable_fuels: list[Fuel]


class MeritStackRule(Provision):
    """The merit order stack."""

    key = "imbalance.stack"
    # Whether a newly filed cost is scheduled on at once, or waits for the committee.
    costs: Literal["latest_known", "approved"]


class Filings(Provision):
    """Deadlines for costs and contracts."""

    key = "imbalance.filings"
    cost_by_day: Annotated[int, Field(ge=1, le=28)]
    billed_within_days: Days
    contract_within_days: Days


class PoolPrices(Provision):
    """Imbalance pool prices."""

    key = "imbalance.prices"
    # Of a rupee per kWh.
    places: Places
    # Whether must-run energy lies at the foot of a participant's stack whatever it costs.
    must_run_first: bool


class NetUi(Provision):
    """Sharing of net UI charges."""

    key = "imbalance.net_ui"
    # What tells a period of UI cost from one of UI incentive.
    direction: Literal["net_charge", "regional_energy"]


class FixedCostPrice(Provision):
    """Fixed cost reconciliation price."""

    key = "imbalance.fcr"
    # The cost that ranks a contributor's stations, to find its dearest.
    dearest_by: Literal["variable_cost", "fixed_cost"]


class WorkingCapital(Provision):
    """The pool's working capital."""

    key = "imbalance.working_capital"
    weeks: Annotated[int, Field(ge=1, le=52)]


class RegionalReactive(Provision):
    """Who bears the region's reactive charge."""

    key = "imbalance.regional_reactive"
    payer: Kind
    # The payer's code, where several entities are of that kind.
    entity: str = Field("", max_length=100)


class ReactiveReport(Provision):
    """Voltages at which reactive energy is reported."""

    key = "imbalance.reactive"
    low_percent: Annotated[Decimal, Field(ge=50, le=100)]
    high_percent: Annotated[Decimal, Field(ge=100, le=150)]
