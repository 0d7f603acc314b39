"""What a rulebook says of setting open-access energy off against drawal, and of banking the rest."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.calc.blocks import BLOCK_LENGTHS, MINUTES_PER_DAY
from registry.calc.kinds import Fuel
from registry.calc.provision import Figures, Provision

Percent = Annotated[Decimal, Field(ge=0, le=100, decimal_places=4)]
Size = Annotated[Decimal, Field(ge=0, le=100_000, decimal_places=4)]


class Slot(Figures):
    """Some hours of the day. Each span is its start and end, and may run past midnight."""

    name: str = Field(pattern=r"^[a-z][a-z0-9_]{0,29}$")
    # The last slot has none: it is the rest of the day.
    hours: list[tuple[time, time]] = []
    # The other slots that this month's spare energy is set off in, free of charge, when the set-off is by slot.
    also_serves: list[str] = []
    # The slots that energy banked in this one may be drawn in. If not given, any.
    bank_serves: list[str] | None = None

    def minutes(self) -> list[int]:
        """The minutes of the day that its hours cover."""
        spans = [[one.hour * 60 + one.minute for one in span] for span in self.hours]
        return [
            (start + passed) % MINUTES_PER_DAY
            for start, end in spans
            for passed in range((end - start) % MINUTES_PER_DAY)
        ]

    def hours_in_words(self) -> str:
        return ", ".join(f"{start:%H:%M} to {end:%H:%M}" for start, end in self.hours) or "the rest of the day"

    def in_words(self) -> str:
        return f"{self.name} ({self.hours_in_words()})"


class SetOff(Provision):
    """Set-off of open-access energy against drawal."""

    key = "open_access.set_off"
    # Within what span injection meets drawal without passing through the bank.
    by: Literal["block", "slot", "month"]
    slots: list[Slot] = Field(min_length=1, max_length=12)
    # Whether banked energy is drawn before that of plants which are not captive.
    bank_before_other_sources: bool = False

    @model_validator(mode="after")
    def _slots_divide_the_day(self) -> Self:
        names, minutes = [slot.name for slot in self.slots], [one for slot in self.slots for one in slot.minutes()]
        if len(set(names)) < len(names):
            raise ValueError("two slots have the same name")
        if self.slots[-1].hours or not all(slot.minutes() for slot in self.slots[:-1]):
            raise ValueError("every slot but the last needs hours; the last is the rest of the day, and has none")
        if len(set(minutes)) < len(minutes):
            raise ValueError("the slots' hours overlap")
        if any(
            one.minute % min(BLOCK_LENGTHS) or one.second for slot in self.slots for span in slot.hours for one in span
        ):
            raise ValueError("a slot must start and end where a time block does")
        if unknown := {name for slot in self.slots for name in (*slot.also_serves, *(slot.bank_serves or ()))} - {
            *names
        }:
            raise ValueError(f"there is no slot {min(unknown)!r}")
        if self.by != "slot" and any(slot.also_serves for slot in self.slots):
            raise ValueError("also_serves needs by = 'slot'")
        return self


class Banking(Provision):
    """Banking of surplus energy.

    Each member is the rule for one class of plant. The surplus of a plant that fits none lapses.
    """

    key = "open_access.banking"
    family = True
    captive_only: bool = False
    fuels: list[Fuel] | None = None
    except_fuels: list[Fuel] | None = None
    # The consumer's share of its plants' capacity, as a percentage of its contract demand.
    plant_above_percent: Size | None = None
    plant_up_to_percent: Size | None = None
    # A month may bank up to the higher of these. With neither, there is no ceiling.
    ceiling_of_injection_percent: Percent | None = None
    ceiling_of_consumption_percent: Percent | None = None
    charge_in_kind_percent: Percent = Decimal(0)
    # For how many further months banked energy may be drawn. If not given, until the financial year ends.
    carry_months: int | None = Field(None, ge=0, le=60)
    lapses_at_year_end: bool = True

    @model_validator(mode="after")
    def _lapses_some_time(self) -> Self:
        if self.carry_months is None and not self.lapses_at_year_end:
            raise ValueError("give carry_months, or let the bank lapse at the year's end")
        return self
