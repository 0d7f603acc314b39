"""How a certified grid disturbance cuts a station's sales down to what it injected (CERC methodology, 4.1)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from common.calc.blocks import blocks_per_day, describe_blocks
from common.calc.fixed import Fixed, rounded
from common.calc.wording import grouped


@dataclass(frozen=True)
class ScheduleCut:
    """MWh in each block by which a disturbance cuts the station's schedule, or a buyer's at its own boundary."""

    entity: str
    date: date
    station: str
    mwh: Fixed
    clause: str

    def __str__(self) -> str:
        cause = "a grid disturbance" if self.entity == self.station else f"the grid disturbance at {self.station}"
        blocks = describe_blocks(np.flatnonzero(self.mwh > 0) + 1)
        size = grouped(self.mwh.total(), 3)
        return (
            f"The schedule of {self.entity} on {self.date}, {blocks}, is cut by {size} MWh for {cause} ({self.clause})."
        )


# A cut MW is a fraction. It is rounded, to a watt, only for showing and for carrying into the other accounts.
PLACES = 6
ZERO = Fraction(0)


@dataclass(frozen=True)
class Sale:
    """A transaction, or with no code a requisition, in each disturbed block. A blank buyer is not known here."""

    code: str
    kind: str
    buyer: str
    mw: list[Decimal]
    # The contract rate, or the area clearing price.
    paise_per_kwh: list[Decimal | None]


@dataclass(frozen=True)
class DisturbedStation:
    """One station's day in a certified disturbance."""

    station: str
    name: str
    date: date
    minutes: int
    blocks: list[int]
    actual_mw: list[Decimal]
    sales: list[Sale]
    certificates: list[str] = field(default_factory=list)

    def over_the_day(self, values: Sequence[Fraction]) -> Fixed:
        """A figure for each disturbed block, laid out on all the day's blocks."""
        spread = Fixed.of([rounded(value, PLACES) for value in values])
        return Fixed.zeros(blocks_per_day(self.minutes)).replaced(np.array(self.blocks) - 1, spread).trimmed()


def cut_mw(one: DisturbedStation, order: Sequence[str]) -> list[list[Fraction]]:
    """Sales are cut one kind at a time in the rulebook's order, pro rata within a kind, until they equal the injection.

    Returns the MW cut, as `[sales][blocks]`.
    """
    cuts = [[ZERO] * len(one.blocks) for _ in one.sales]
    for at, actual in enumerate(one.actual_mw):
        scheduled = [Fraction(sale.mw[at]) for sale in one.sales]
        short = sum(scheduled, ZERO) - max(Fraction(actual), ZERO)
        for kind in order:
            own = [index for index, sale in enumerate(one.sales) if sale.kind == kind and scheduled[index] > 0]
            whole = sum((scheduled[index] for index in own), ZERO)
            taken = max(min(short, whole), ZERO)
            for index in own:
                cuts[index][at] = scheduled[index] * taken / whole
            short -= taken
    return cuts
