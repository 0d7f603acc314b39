"""The deviation settlement mechanism of 2024. It shares the `ui` section, so that one `parts` line takes all of it."""

from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from registry.calc.kinds import DsmClass
from registry.calc.provision import Figures, Provision
from registry.calc.provisions.ui import Amount, Hz, Places, Volume, Who

SignedPercent = Annotated[Decimal, Field(ge=-1000, le=1000, decimal_places=6)]


class Band(Figures):
    """Percentages of the rate, one for each slice, from this frequency up to the band above."""

    from_hz: Hz | None = None
    # For over-injection or under-drawal. A negative figure is a payment.
    receives: list[SignedPercent]
    # For under-injection or over-drawal.
    pays: list[SignedPercent]


class SmallSchedule(Figures):
    up_to_mw: Amount
    limits: list[Volume]


class ChargeTable(Provision):
    """Charges for deviation."""

    key = "ui.tables"
    family = True
    label: str
    rate: Literal["reference", "normal"]
    # What a limit's percentage is of. With "capacity", `factor_x` names the blend of capacity and schedule.
    of: Literal["schedule", "capacity"] = "schedule"
    factor_x: str | None = None
    # Where each slice ends. The last slice has no end.
    limits: list[Volume] = []
    small_schedule: SmallSchedule | None = None
    bands: list[Band] = Field(min_length=1)
    # The deviation and the limits are rounded to this many places of a MWh. In the region's account each slice is.
    slice_places: Places | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        edges = [band.from_hz for band in self.bands]
        falling = [edge for edge in edges[:-1] if edge is not None]
        if edges[-1] is not None or len(falling) < len(edges) - 1 or any(a <= b for a, b in pairwise(falling)):
            raise ValueError("bands must run from high frequency to low, and only the last has no from_hz")
        if any({len(band.receives), len(band.pays)} != {len(self.limits) + 1} for band in self.bands):
            raise ValueError(f"each band needs {len(self.limits) + 1} percentages, one more than the limits")
        small = self.small_schedule.limits if self.small_schedule else []
        if len(small) > len(self.limits) or any(one.percent is None and one.mw is None for one in self.limits + small):
            raise ValueError("each limit needs a percent or mw, and small_schedule cannot add slices")
        return self


class ClassTable(Provision):
    """The table that a class of seller or buyer is charged by."""

    key = "ui.classes"
    family = True
    table: str


class ChargingTable(Provision):
    """The table for storage while it is scheduled to charge."""

    key = "ui.charging"
    who: Who
    table: str


class NewRenewables(Provision):
    """Wind and solar projects that are charged like general sellers."""

    key = "ui.new_renewables"
    classes: list[DsmClass]
    tendered_from: date
    # For projects that were not tendered.
    commissioned_from: date
    table: str


class FactorX(Provision):
    """Factor X: the weight of available capacity against schedule."""

    key = "ui.factor_x"
    family = True
    percent: Annotated[Amount, Field(le=100)]


class NormalRate(Provision):
    """Normal rate, the highest of the day-ahead price, the real-time price and their mean with the ancillary charge."""

    key = "ui.normal_rate"
    paise_places: Places
    hz_places: Places


class InfirmPower(Provision):
    """Infirm power, which earns nothing unless a rate is set for it."""

    key = "ui.infirm"
    nothing_above_hz: Hz


class InfirmRate(Provision):
    """Rate for infirm power until the trial run ends: the normal rate, up to a ceiling."""

    key = "ui.infirm_rates"
    family = True
    who: Who
    most_paise: Amount


class StartUpPower(Provision):
    """Start-up and auxiliary power drawn on a zero schedule."""

    key = "ui.start_up"
    percent: Amount


class ForcedOutage(Provision):
    """Deviation during a forced outage, at the reference rate."""

    key = "ui.forced_outage"
    most_blocks: Annotated[int, Field(ge=1)]
    percent: Amount


class IdleStations(Provision):
    """Sellers with no positive schedule or no capacity to take a percentage of."""

    key = "ui.idle"
    # On a zero schedule, or past the size of a negative one, only the MW limit ends a slice.
    mw_limit_only: bool
    # A commissioned wind or solar seller with no capacity on record pays and receives this share of its rate.
    no_capacity_percent: Amount | None = None
    # Both are a region's practice and not the regulations' words, so they can be kept to the entities in its account.
    published_only: bool = False
