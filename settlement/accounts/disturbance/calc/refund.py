"""The "schedule for period of GD", and what the station refunds to the pool (CERC methodology, 4.1 to 4.3)."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import rounded
from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.disturbance import DisturbanceCut
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.account import NIL, AccountResult, Line
from settlement.supply.calc.disturbance import PLACES, DisturbedStation, cut_mw


@dataclass(frozen=True)
class DisturbanceInputs:
    stations: list[DisturbedStation]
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
class DisturbanceResult(AccountResult):
    cuts: list[SaleCut]


def calculate(inputs: DisturbanceInputs, rulebook: Rulebook) -> DisturbanceResult:
    """A station refunds to the pool what it was paid for the bilateral and collective sales that were cut (4.2, 4.3).

    The price is the contract rate, or for a collective sale the area clearing price.
    """
    missing_inputs, cuts, lines = MissingInputs(), [], []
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
            missing_inputs.blocks(f"{rate} for {sale.code or 'the requisitions'} of {one.station}", one.date, unpriced)
        lines.append(Line(one.station, one.name, total, total))
    missing_inputs.stop_if_any("The grid disturbance account")
    return DisturbanceResult(
        lines=lines,
        pool={"pool_balance": sum((line.amount for line in lines), NIL)},
        warnings=list(inputs.notes),
        cuts=sorted(cuts, key=lambda cut: (cut.station, cut.block)),
    )
