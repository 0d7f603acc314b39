"""What a rulebook says of wind and solar deviation, and of the agencies that schedule for pooling stations."""

from datetime import time
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from registry.calc.kinds import Fuel
from registry.calc.provision import Figures, Provision

Percent = Annotated[Decimal, Field(ge=0, le=1000, decimal_places=4)]
Rate = Annotated[Decimal, Field(ge=0, le=10_000, decimal_places=4)]


class WindSolarMechanism(Provision):
    """Wind and solar deviation, settled through QCAs."""

    key = "wind_solar.mechanism"
    # A station is charged by the table that it is held to, or else by that of its fuel, or else by this one.
    table: str
    tables_by_fuel: dict[Fuel, str] | None = None


class ErrorSlice(Figures):
    from_percent: Percent
    paise_per_kwh: Rate

    def in_words(self) -> str:
        return f"{self.paise_per_kwh} paise/kWh beyond {self.from_percent}%"


class ErrorTable(Provision):
    """Charges for a pooling station's error."""

    key = "wind_solar.tables"
    family = True
    label: str
    # What the slices' percentages are of: available capacity, or the schedule.
    of: Literal["capacity", "schedule"] = "capacity"
    slices: list[ErrorSlice] = Field(min_length=1)
    # Stands for a nil schedule when the percentages are taken.
    nil_schedule_mw: Rate | None = None
    # The financial year's charges may not pass this much for each kWh generated in it.
    yearly_cap_paise_per_kwh: Rate | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if any(one.from_percent >= two.from_percent for one, two in pairwise(self.slices)):
            raise ValueError("each slice must start at a higher percentage than the one before")
        if (self.of == "schedule") != (self.nil_schedule_mw is not None):
            raise ValueError("nil_schedule_mw is needed with of = 'schedule', and has no meaning without it")
        return self


class DePooling(Provision):
    """Sharing of a station's charge among its members."""

    key = "wind_solar.de_pooling"
    basis: Literal["actual_energy", "capacity"]
    # The members' energy for a day may differ from the station's by this much before the draft is doubted.
    tolerance_percent: Percent = Decimal(5)


class Curtailment(Provision):
    """Events whose blocks bear no wind and solar charge."""

    key = "wind_solar.curtailment"
    events: list[Literal["curtailment", "bottleneck", "suspension", "disturbance", "forced_outage"]]


class RevisionLimits(Provision):
    """Limits on revising a pooling station's schedule.

    Each member is a fuel. `general` serves a station whose fuel has none.
    """

    key = "wind_solar.revisions"
    family = True
    most_per_day: int = Field(ge=0, le=288)
    # The block in which a revision is made counts as the first.
    from_block: int = Field(ge=2, le=48)
    first_time: time | None = None
    last_time: time | None = None
    # A block's schedule must change by more than this, or not at all.
    least_change_percent: Percent = Decimal(0)

    @model_validator(mode="after")
    def _has_both_times(self) -> Self:
        if (self.first_time is None) != (self.last_time is None) or (
            self.first_time and self.last_time and self.first_time >= self.last_time
        ):
            raise ValueError("give both first_time and a later last_time, or neither")
        return self


class QcaChange(Provision):
    """Change of a pooling station's QCA."""

    key = "wind_solar.change_of_qca"
    notice_days: int = Field(ge=0, le=366)
    on_monday: bool = True


class QcaDefault(Provision):
    """Dues of a QCA in default, which its members pay in proportion to capacity."""

    key = "wind_solar.default"
