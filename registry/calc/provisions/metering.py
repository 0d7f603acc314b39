"""The rulebook's figures for checking meter data and averaging losses."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from registry.calc.provision import Provision

Percent = Annotated[Decimal, Field(ge=0, le=100)]


class Tolerances(Provision):
    """Tolerances for validating meter data."""

    key = "metering.tolerances"
    # Main against check, in a block.
    check_percent: Percent
    # A day's blocks against its registers, and blocks against manual readings.
    register_percent: Percent
    manual_percent: Percent
    # The two ends of a line over a day, after its loss.
    line_percent: Percent
    # Differences this small are never reported.
    least_mwh: Decimal = Field(ge=0)
    # The step in which a register counts, before the multiplier.
    register_step_kwh: Decimal = Field(ge=0)
    # A spike is this many times both its neighbours and the day's usual high level.
    spike_times: int = Field(ge=2, le=1000)
    flat_minutes: int = Field(ge=60, le=1440)
    capacity_percent: Decimal = Field(ge=1, le=1000)
    # How far either way a meter's frequency is slid along the grid's, to find a wrong clock.
    drift_blocks: int = Field(ge=1, le=12)


class Fallback(Provision):
    """What stands in for a main meter."""

    key = "metering.fallback"
    # The meters that fill the main meter's gaps unasked, in order.
    automatic: tuple[Literal["check", "standby"], ...]
    # The substitutions that an operator may make.
    methods: tuple[Literal["check", "standby", "far_end", "profile", "like_day", "manual"], ...]
    # The profile method is refused unless this share of the points has a complete month.
    profile_least_percent: Percent = Decimal(50)


class SchedulingLoss(Provision):
    """The weekly State loss, as used in scheduling."""

    key = "metering.weekly_loss"
    step_percent: Decimal = Field(gt=0, le=5)
    # The loss of week n is used in week n + this.
    lag_weeks: int = Field(ge=2, le=52)
    # It is computed by this day of week n + 1.
    due_day: int = Field(ge=1, le=7)
    # A loss above this, or below zero, is never published unasked.
    usual_most_percent: Percent


class AverageLoss(Provision):
    """The average State loss."""

    key = "metering.average_loss"
    weeks: int = Field(ge=1, le=520)
