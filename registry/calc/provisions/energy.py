"""The State Energy Account: availability, and the charges that stations bill from it."""

from typing import Annotated, Literal

from pydantic import Field

from registry.calc.kinds import Fuel
from registry.calc.provision import Provision
from registry.calc.provisions.ui import Amount


class MonthlyEnergy(Provision):
    """Monthly State Energy Account."""

    key = "energy.monthly"


class WeeklyEnergy(Provision):
    """Weekly energy account, block by block."""

    key = "energy.weekly"


class DeemedSchedule(Provision):
    """Events in which a station's scheduled energy is deemed to be what it generated."""

    key = "energy.deemed"
    events: list[Literal["disturbance", "bottleneck", "suspension"]]


class CapacityCharge(Provision):
    """Capacity charge."""

    key = "energy.capacity"
    family = True
    # A member that names a station's fuel prevails over one that names none.
    fuels: list[Fuel] | None = None
    # "cumulative" follows availability over the year to date, and stops at the norm. "monthly" follows the month's.
    method: Literal["cumulative", "monthly"]
    afc_percent: Annotated[Amount, Field(le=100)] = Field(default=100, validate_default=True)


class PeakingCapacity(Provision):
    """Declared capacity of a hydro station, which for availability is the MW that it can hold for some hours."""

    key = "energy.peaking"
    fuels: list[Fuel]
    hours: Annotated[int, Field(ge=1, le=24)]


class Incentive(Provision):
    """Incentive on energy scheduled beyond target PLF, over the year to date."""

    key = "energy.incentive"


class MisdeclarationPenalty(Provision):
    """Penalty for a misdeclaration, in days of fixed charges."""

    key = "energy.misdeclaration"
    first_days: Annotated[int, Field(ge=0, le=366)]
    # Each further one costs this many times the last.
    multiplier: Annotated[int, Field(ge=1, le=10)]
    counted_per: Literal["month", "year"]
