"""The weekly deviation account: who is in it, and the frequency-linked UI mechanism of the State codes."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from registry.calc.describe import spelled
from registry.calc.kinds import DsmClass, Fuel, Kind
from registry.calc.provision import Figures, Provision

Hz = Annotated[Decimal, Field(ge=45, le=55, decimal_places=3)]
Amount = Annotated[Decimal, Field(ge=0, le=1_000_000, decimal_places=6)]
Places = Annotated[int, Field(ge=0, le=9)]


class Who(Figures):
    """An entity fits if it meets every condition that is given."""

    side: Literal["station", "buyer"] | None = None
    kinds: list[Kind] | None = None
    classes: list[DsmClass] | None = None
    fuels: list[Fuel] | None = None
    except_fuels: list[Fuel] | None = None
    below_mw: Amount | None = None
    open_access: bool | None = None
    infirm: bool | None = None

    def in_words(self) -> str:
        def listed(lead: str, names: Sequence[str] | None) -> str:
            return f"{lead} {' or '.join(map(spelled, names))}" if names else ""

        phrases = [
            f"{self.side}s" if self.side else "entities",
            listed("of kind", self.kinds),
            listed("of class", self.classes),
            listed("on", self.fuels),
            listed("not on", self.except_fuels),
            "" if self.below_mw is None else f"under {self.below_mw} MW",
            {None: "", True: "in open access", False: "not in open access"}[self.open_access],
            {None: "", True: "before commissioning", False: "once commissioned"}[self.infirm],
        ]
        return " ".join(filter(None, phrases))


class Mechanism(Provision):
    """How deviation is priced, and who is in the pool."""

    key = "ui.mechanism"
    pricing: Literal["frequency", "dsm"]
    members: list[Kind]
    # These kinds are members only while they have a metering formula or given actuals.
    members_when_metered: list[Kind] = []


class Rounding(Provision):
    """Rounding of block energy, in decimal places of a MWh."""

    key = "ui.rounding"
    mwh_places: Places


class Step(Figures):
    down_to_hz: Hz
    paise: Amount


class RateVector(Provision):
    """UI rate by frequency."""

    key = "ui.rates"
    zero_from_hz: Hz
    band_hz: Annotated[Decimal, Field(ge=Decimal("0.01"), le=1, decimal_places=3)]
    # Each lower band adds a step's paise, until that step's frequency.
    steps: list[Step] = Field(min_length=1)
    # The rate below the last step.
    top_paise: Amount

    @model_validator(mode="after")
    def _steps_descend(self) -> Self:
        edges = [self.zero_from_hz, *(step.down_to_hz for step in self.steps)]
        if any(upper <= lower or (upper - lower) % self.band_hz for upper, lower in pairwise(edges)):
            raise ValueError("each step must end a whole number of bands below the one before")
        return self


class Exemption(Provision):
    """Exemption from UI."""

    key = "ui.exemptions"
    family = True
    who: Who


class RateFactor(Provision):
    """Share of the UI rate that an entity pays and receives."""

    key = "ui.factors"
    family = True
    who: Who
    pays_percent: Amount
    receives_percent: Amount


class Limit(Figures):
    """A level of injection, as a share of capacity or schedule in a block and, optionally, over the day."""

    of: Literal["schedule", "declared", "installed"]
    block_percent: Amount
    day_percent: Amount | None = None

    @property
    def base(self) -> str:
        return "schedule" if self.of == "schedule" else f"{self.of} capacity"

    def in_words(self) -> str:
        day = "" if self.day_percent is None else f", or {self.day_percent}% over the day"
        return f"{self.block_percent}% of {self.base} in a block{day}"


class Volume(Figures):
    """A size of deviation: a share of the schedule or so many MW, whichever is less."""

    percent: Amount | None = None
    mw: Amount | None = None

    def in_words(self, of: str = "") -> str:
        share = "" if self.percent is None else f"{self.percent}%{of and ' of '}{of}"
        most = "" if self.mw is None else f"{self.mw} MW"
        return f"the lesser of {share} and {most}" if share and most else share or most


class Cap(Provision):
    """Cap on the UI rate."""

    key = "ui.caps"
    family = True
    label: str
    who: Who
    # "receives" is over-injection or under-drawal.
    when: Literal["receives", "pays", "both"]
    paise: Amount | None = None
    rate_at_hz: Hz | None = None
    # With neither of these, the cap is on the whole deviation.
    injection_beyond: Limit | None = None
    deviation_beyond: Volume | None = None

    @model_validator(mode="after")
    def _is_definite(self) -> Self:
        if (self.paise is None) == (self.rate_at_hz is None):
            raise ValueError("give either paise or rate_at_hz")
        if self.injection_beyond and (self.deviation_beyond or self.when != "receives" or self.who.side != "station"):
            raise ValueError("injection_beyond needs who.side = 'station', when = 'receives' and no deviation_beyond")
        return self


class Surcharge(Figures):
    below_hz: Hz
    percent: Amount


class AdditionalCharge(Provision):
    """Additional charge for over-drawal or under-injection at low frequency."""

    key = "ui.additional"
    family = True
    label: str
    who: Who
    # The charge is a share of this rate.
    paise: Amount | None = None
    rate_at_hz: Hz | None = None
    bands: list[Surcharge] = Field(min_length=1)

    @model_validator(mode="after")
    def _has_one_base(self) -> Self:
        if (self.paise is None) == (self.rate_at_hz is None):
            raise ValueError("give either paise or rate_at_hz")
        return self


class VolumeLimit(Provision):
    """Limit on over-drawal or under-injection at low frequency, reported and not charged."""

    key = "ui.volume_limits"
    family = True
    who: Who
    below_hz: Hz
    block: Volume
    day_percent: Amount


class Gaming(Provision):
    """Generation that is flagged as possible gaming."""

    key = "ui.gaming"
    who: Who
    beyond: Limit


class Suspension(Provision):
    """Events whose blocks carry no deviation charge."""

    key = "ui.suspensions"
    family = True
    # Only the event's first so many blocks; all of them if not given.
    first_blocks: Annotated[int, Field(ge=1)] | None = None


class Matching(Provision):
    """Daily matching of the pool against the regional amount."""

    key = "ui.matching"
    applies: bool = True
