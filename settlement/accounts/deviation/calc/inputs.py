"""All that a week's deviation account is computed from. Arrays are `[members, blocks]`."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, Mask
from common.calc.series import Series
from registry.calc.kinds import BUYER_CLASSES, BUYERS, usual_class
from registry.calc.provisions.ui import Who
from scheduling.calc.events import Span


@dataclass(frozen=True)
class Member:
    code: str
    name: str
    kind: str
    fuel: str = ""
    installed_mw: Decimal | None = None
    dsm_class: str = ""
    open_access: bool = False
    commissioned_date: date | None = None
    trial_run_end_date: date | None = None
    tendered_date: date | None = None
    # A DSM table chosen for this entity, in place of its class's.
    table: str = ""
    # Whether the region's own account has it that day.
    published: bool = False

    @property
    def charged_as(self) -> str:
        return self.dsm_class or usual_class(self.kind, self.fuel)

    @property
    def is_buyer(self) -> bool:
        """Whether its energy is counted as drawal."""
        return self.dsm_class in BUYER_CLASSES if self.dsm_class else self.kind in BUYERS

    def is_infirm(self, day: date) -> bool:
        return not self.is_buyer and self.commissioned_date is not None and day < self.commissioned_date

    def fits(self, who: Who, day: date) -> bool:
        return (
            who.side in (None, "buyer" if self.is_buyer else "station")
            and (who.kinds is None or self.kind in who.kinds)
            and (who.classes is None or self.charged_as in who.classes)
            and (who.fuels is None or self.fuel in who.fuels)
            and self.fuel not in (who.except_fuels or ())
            and (who.below_mw is None or (self.installed_mw is not None and self.installed_mw < who.below_mw))
            and who.open_access in (None, self.open_access or self.kind == "open_access")
            and who.infirm in (None, self.is_infirm(day))
        )


@dataclass(frozen=True)
class Prices:
    """Paise/kWh, for DSM 2024."""

    # The approved tariff or contract rate, where there is one.
    contract: Series
    # The normal rate, where it was given and need not be worked out from the next three.
    normal: Series
    day_ahead: Series
    real_time: Series
    ancillary: Series
    # Energy sold in the high-price day-ahead market, and its price.
    high_price_mwh: Series
    high_price: Series


@dataclass(frozen=True)
class Day:
    date: date
    minutes: int
    members: list[Member]
    hz: Fixed
    scheduled_mwh: Fixed
    actual_mwh: Fixed
    estimated_mwh: Fixed
    # Declared capacity, or for wind and solar available capacity.
    declared_mwh: Series
    regional: Decimal | None = None
    prices: Prices | None = None
    # The day's average day-ahead price, where the UI rate is linked to it.
    day_ahead_paise: Decimal | None = None

    @property
    def codes(self) -> list[str]:
        return [member.code for member in self.members]

    def rows_that_fit(self, who: Who) -> Mask:
        return np.array([member.fits(who, self.date) for member in self.members], dtype=bool)


@dataclass(frozen=True)
class Exempt:
    code: str
    name: str
    clause: str


@dataclass(frozen=True)
class DeviationInputs:
    days: list[Day]
    events: list[Span] = field(default_factory=list)
    exempt: list[Exempt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
