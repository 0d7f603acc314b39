"""The region's weekly reactive charge, which the transmission utility bears whole (Maharashtra 9.2(e))."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from common.calc.document import Section
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.account import AccountResult, Line
from settlement.statements.calc.statement import payers_and_receivers


@dataclass(frozen=True)
class RegionalCharge:
    payer: str
    name: str
    amount: Decimal


def calculate(charge: RegionalCharge, rulebook: Rulebook) -> AccountResult:
    line = Line(charge.payer, charge.name, charge.amount, charge.amount)
    return AccountResult(lines=[line], pool={"regional": charge.amount})


def sections(charge: RegionalCharge, result: AccountResult, rulebook: Rulebook) -> Iterator[Section]:
    note = "The pool's participants bear none of it. The transmission utility recovers it through its tariff."
    yield Section("Summary", [payers_and_receivers(result.lines, result.pool)], [note])
