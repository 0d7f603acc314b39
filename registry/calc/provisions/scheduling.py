"""Scheduling and despatch: the day-ahead timeline, the despatch method, and when a revision takes effect."""

from datetime import time
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from registry.calc.kinds import Fuel
from registry.calc.provision import Figures, Provision

Action = Literal[
    "regional_entitlement",
    "declaration",
    "entitlements",
    "demand",
    "requisition",
    "transaction",
    "regional_requisition",
    "regional_schedule",
    "provisional",
    "modifications",
    "final",
]
Cause = Literal["forced_outage", "bottleneck", "request", "bilateral", "regional", "own_motion"]
TransactionKind = Literal["bilateral", "collective", "medium_term", "long_term"]
# Short-term transactions give way first.
CUT_ORDER: tuple[TransactionKind, ...] = ("bilateral", "collective", "medium_term", "long_term")
Megawatts = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=2)]
Blocks = Annotated[int, Field(ge=1, le=48)]


class Step(Figures):
    action: Action
    # Indian time, on the day before.
    by: time
    owner: str = Field(min_length=1, max_length=60)
    title: str = Field(min_length=1, max_length=120)
    # What stands in for a submission that is still missing when the gate closes.
    default: Literal["previous_day", "actuals", "none"] = "none"


class Timeline(Provision):
    """The day-ahead timeline."""

    key = "scheduling.timeline"
    steps: list[Step]
    remind_minutes: Annotated[int, Field(ge=0, le=600)] = 30

    @model_validator(mode="after")
    def _is_a_timeline(self) -> Self:
        actions = [step.action for step in self.steps]
        if len(set(actions)) != len(actions) or actions[-1:] != ["final"]:
            raise ValueError("each action may appear once, and the last must be final")
        if any(step.by.tzinfo for step in self.steps) or any(one.by > two.by for one, two in pairwise(self.steps)):
            raise ValueError("the steps must be in order of time, with no time zone")
        return self

    def step(self, action: str) -> Step | None:
        return next((step for step in self.steps if step.action == action), None)


class Despatch(Provision):
    """How demand is met from the stations."""

    key = "scheduling.despatch"
    # A module of `scheduling.calc.methods`.
    method: str = Field(pattern=r"^[a-z_]{1,40}$")
    # Where variable costs are compared.
    cost_at: Literal["plant", "boundary"] = "plant"
    # The order in which a constraint cuts transactions.
    cut_order: list[TransactionKind] = list(CUT_ORDER)

    @model_validator(mode="after")
    def _cuts_every_kind(self) -> Self:
        if sorted(self.cut_order) != sorted(CUT_ORDER):
            raise ValueError(f"cut_order must have each of {', '.join(CUT_ORDER)} once")
        return self


class MustRun(Provision):
    """Stations outside the merit order."""

    key = "scheduling.must_run"
    fuels: list[Fuel]
    # These are must-run only below `small_below_mw`.
    small_fuels: list[Fuel] = []
    small_below_mw: Megawatts = Decimal(0)

    def covers(self, fuel: str, installed_mw: Decimal | None) -> bool:
        is_small = installed_mw is not None and installed_mw < self.small_below_mw
        return fuel in self.fuels or (fuel in self.small_fuels and is_small)


class Forecast(Provision):
    """Length of the periods in which a must-run pooling station forecasts its energy."""

    key = "scheduling.forecast"
    minutes: Literal[30, 60, 90, 120, 180]


class UnitWise(Provision):
    """Stations that declare their availability unit by unit."""

    key = "scheduling.unit_wise"
    # Those that have a larger unit than this.
    above_mw: Megawatts


class PeakHours(Provision):
    """Hours in which declared capacity may not be less than in the rest of the day."""

    key = "scheduling.peak_hours"
    # Each pair is a start and an end, in hours from midnight.
    hours: list[tuple[Annotated[Decimal, Field(ge=0, le=24)], Annotated[Decimal, Field(ge=0, le=24)]]]


class TechnicalMinimum(Provision):
    """Technical minimum, as a share of the capacity on bar."""

    key = "scheduling.technical_minimum"
    percent: Annotated[Decimal, Field(gt=0, le=100, decimal_places=2)]
    fuels: list[Fuel]
    # Otherwise a low schedule is only warned of, until the SLDC lifts it.
    always_lift: bool = False


class Lag(Figures):
    """Asked in block b, a revision applies from b + `blocks`, or b + `even_blocks` if that is given and b is even."""

    blocks: Blocks
    even_blocks: Blocks | None = None


class Revisions(Provision):
    """When a revision takes effect."""

    key = "scheduling.revisions"
    forced_outage: Lag
    bottleneck: Lag
    request: Lag
    bilateral: Lag
    regional: Lag
    own_motion: Lag
    bilateral_counts_from: Literal["request", "confirmation"]
    confirm_minutes: Annotated[int, Field(ge=5, le=1440)]
    # Transactions that stand once the final schedule is out.
    unrevisable: list[TransactionKind] = []
    # The final schedule binds, and nobody may ask for a revision.
    emergency_only: bool = False

    def allows(self, cause: str) -> bool:
        return not (self.emergency_only and cause in ("request", "bilateral"))


class Implemented(Provision):
    """The implemented schedule: its issue, its checking, and its deemed revisions."""

    key = "scheduling.implemented"
    issue_days: Annotated[int, Field(ge=0, le=31)]
    checking_days: Annotated[int, Field(ge=0, le=366)]
    deems_disturbances: bool = False
    # So many of a bottleneck's first blocks are deemed revised to the actuals.
    deemed_bottleneck_blocks: Annotated[int, Field(ge=0, le=48)] = 0
