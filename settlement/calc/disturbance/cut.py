"""The "schedule for period of GD", and what the station refunds to the pool (CERC methodology, 4.1 to 4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, rounded
from common.calc.holes import Holes
from registry.calc.provisions.disturbance import DisturbanceCut
from registry.calc.rulebook import Rulebook
from settlement.calc.account import NIL, Line, Outcome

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
class Disturbed:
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


@dataclass(frozen=True)
class DisturbanceInputs:
    stations: list[Disturbed]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SaleCut:
    """One sale in one block."""

    station: str
    block: int
    code: str
    kind: str
    buyer: str
    original_mw: Decimal
    cut_mw: Decimal
    is_refunded: bool
    paise_per_kwh: Decimal | None
    refund: Decimal


@dataclass(frozen=True, kw_only=True)
class DisturbanceResult(Outcome):
    cuts: list[SaleCut]


def cut_mw(one: Disturbed, order: Sequence[str]) -> list[list[Fraction]]:
    """`[sales][blocks]`: each kind in turn is cut pro rata, until the schedule has come down to the injection."""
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


def calculate(inputs: DisturbanceInputs, rulebook: Rulebook) -> DisturbanceResult:
    holes, cuts, lines = Holes(), [], []
    for one in inputs.stations:
        rule, total = rulebook.get(DisturbanceCut, one.date), NIL
        for sale, cut in zip(one.sales, cut_mw(one, rule.order), strict=True):
            is_refunded = sale.kind in rule.refunded
            unpriced = np.zeros(blocks_per_day(one.minutes), dtype=bool)
            for block, mw, less, paise in zip(one.blocks, sale.mw, cut, sale.paise_per_kwh, strict=True):
                price = paise if is_refunded else None
                unpriced[block - 1] = is_refunded and less > 0 and price is None
                # A MWh at one paisa per kWh is ten rupees.
                refund = rounded(less * one.minutes / 60 * Fraction(price or 0) * 10, 2)
                total += refund
                if mw:
                    figures = (mw, rounded(less, PLACES), is_refunded, price, refund)
                    cuts.append(SaleCut(one.station, block, sale.code, sale.kind, sale.buyer, *figures))
            rate = "area clearing price" if sale.kind == "collective" else "contract rate"
            holes.blocks(f"{rate} for {sale.code or 'the requisitions'} of {one.station}", one.date, unpriced)
        lines.append(Line(one.station, one.name, total, total))
    holes.stop_if_any("The grid disturbance account")
    return DisturbanceResult(
        lines=lines,
        pool={"pool_balance": sum((line.amount for line in lines), NIL)},
        warnings=list(inputs.notes),
        cuts=sorted(cuts, key=lambda cut: (cut.station, cut.block)),
    )
