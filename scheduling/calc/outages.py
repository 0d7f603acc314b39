"""A forced outage as it was reported, and what it does to a declaration."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np

from common.calc.fixed import Mask, maximum, minimum, where
from common.calc.series import Series
from scheduling.calc.clock import blocks_between, day_of, midnight
from scheduling.calc.megawatts import PLACES, Mw, hundredths

FORCED_OUTAGE = "Forced outage"


def _on_bar(declaration: dict[str, Series]) -> Mw:
    return hundredths(declaration["mw"].values - declaration["off_bar_mw"].values)


@dataclass(frozen=True)
class Outage:
    station: str
    # What is left on bar.
    available_mw: Decimal
    units_on_bar: int | None
    # The block that the code gives, and the block that the revision could reach. They differ if it was entered late.
    starts_at: datetime
    revised_from: datetime
    until: datetime | None

    @property
    def ends_at(self) -> datetime:
        """With no end given, it holds for the rest of its day and the next."""
        return self.until or midnight(day_of(self.starts_at) + timedelta(days=2))

    def blocks(self, day: date, minutes: int) -> Mask:
        return blocks_between(day, self.starts_at, self.ends_at, minutes)

    def applied_to(self, declaration: dict[str, Series], blocks: Mask) -> dict[str, Series]:
        """The declaration with those blocks under the outage. What is off bar stays, and what is on bar comes down."""
        declared, off_bar = declaration["mw"], declaration["off_bar_mw"].values
        after = {"mw": Series(minimum(declared.values, off_bar + self.available_mw), declared.present)}
        count, installed = declaration["units_on_bar"], declaration["on_bar_installed_mw"]
        if (units := self.units_on_bar) is not None:
            after["units_on_bar"] = Series.of(where(count.present, minimum(count.values, units), units))
            left = (installed.values * after["units_on_bar"].values).divide(maximum(count.values, 1), PLACES)
            after["on_bar_installed_mw"] = Series(left, installed.present).only(count.present)
        blocks = blocks & declared.present
        return declaration | {
            name: one.only(blocks).filled(declaration[name].only(~blocks)) for name, one in after.items()
        }

    def exceeded(self, declaration: dict[str, Series], day: date, minutes: int) -> Mask:
        """The blocks of the outage in which more is declared on bar than it leaves."""
        return self.blocks(day, minutes) & (_on_bar(declaration) > hundredths(self.available_mw))

    def coming_back(self, declaration: dict[str, Series], day: date, minutes: int) -> Mask:
        """The blocks in which the station is still out or on its way back: it has declared no more since the outage."""
        blocks, on_bar = self.blocks(day, minutes), _on_bar(declaration)
        highest = np.maximum.accumulate(np.where(blocks, on_bar, 0))
        return np.asarray(blocks & (on_bar >= highest))
