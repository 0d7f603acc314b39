"""The fee's arithmetic and its statement."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.calc.document import Section
from common.calc.fixed import rounded
from settlement.statements.calc.account import NIL, AccountResult, Line
from settlement.statements.calc.statement import payers_and_receivers

from .provisions import FeeRate


@dataclass(frozen=True)
class FeeInputs:
    monday: date
    drawn_mwh: dict[str, Decimal]


def calculate(inputs, rulebook):
    """Each Discom pays the rate on all that it drew, and the pool keeps the fees."""
    rate = rulebook.get(FeeRate, inputs.monday).rupees_per_mwh
    fees = {code: rounded(mwh * rate, 2) for code, mwh in inputs.drawn_mwh.items()}
    lines = [Line(code, code, fee, fee) for code, fee in fees.items()]
    return AccountResult(lines=lines, pool={"fees": sum(fees.values(), NIL)})


def sections(inputs, result, rulebook):
    yield Section("Summary", [payers_and_receivers(result.lines, result.pool)])
