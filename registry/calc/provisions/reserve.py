"""The `reserve` section: taking a unit off bar for want of requisitions, and bringing it back."""

from decimal import Decimal

from pydantic import Field

from registry.calc.kinds import Fuel, Kind
from registry.calc.provision import Provision


class ReserveShutdown(Provision):
    """Reserve shutdown."""

    key = "reserve.shutdown"

    kinds: list[Kind]
    fuels: list[Fuel]
    # Only the SLDC may have a unit back sooner.
    least_off_hours: Decimal = Field(ge=0, le=720)
    # A revived unit is held at its technical minimum for this long.
    least_run_hours: Decimal = Field(ge=0, le=720)
    # Format F-1 runs from this day of one month to the day before it in the next.
    format_f1_day: int = Field(ge=1, le=28)
