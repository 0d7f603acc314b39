"""A day's schedule or entitlement as another system printed it, under that system's own names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed
from common.calc.wording import plain
from common.errors import InputError

MEASURES = {
    "declared": "Declared capacity",
    "surplus": "Un-requisitioned surplus",
    "injection": "Injection schedule",
    "entitlement": "Discom's entitlement",
    "drawal": "Discom's drawal schedule",
    "regional_entitlement": "State's regional entitlement",
    "regional_schedule": "State's regional schedule",
}
REGIONAL_MEASURES = ("regional_entitlement", "regional_schedule")


@dataclass(frozen=True)
class Trade:
    """The in-State side of a regional transaction."""

    kind: str
    party: str
    is_sale: bool


@dataclass
class Source:
    place: str
    measure: str
    date: date
    # The Discom or State that the file is for, if it names one.
    party: str = ""
    revision: int | None = None
    # MW by station, ex-power-plant, or by transaction.
    lines: dict[str, Fixed] = field(default_factory=dict)
    trades: dict[str, Trade] = field(default_factory=dict)
    # Net drawal at the party's own boundary.
    net: Fixed | None = None
    # The file's own totals that its parts were found to agree with.
    checks: list[str] = field(default_factory=list)
    # What reaches the State's boundary of each inter-State station's line, where the file says.
    arriving: dict[str, Fixed] = field(default_factory=dict)

    def add(self, name: str, mw: Fixed) -> None:
        self.lines[name] = self.lines[name] + mw if name in self.lines else mw

    def check(self, what: str, parts: Sequence[Fixed], total: Fixed, tolerance: Decimal = Decimal(0)) -> None:
        added = sum(parts, Fixed.zeros(total.shape))
        if len(wrong := np.flatnonzero(abs(added - total) > tolerance)):
            found, printed = (plain(side[wrong[0]].decimal()) for side in (added, total))
            raise InputError(
                f"{self.place}, block {wrong[0] + 1}: the parts of {what} add to {found}, but it is given as {printed}."
            )
        self.checks.append(what)
