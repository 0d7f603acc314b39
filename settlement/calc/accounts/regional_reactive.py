"""The region's weekly reactive charge, which the transmission utility bears whole (Maharashtra 9.2(e))."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from common.calc.document import Section
from registry.calc.provisions.imbalance import RegionalReactive
from registry.calc.rulebook import Rulebook
from settlement.calc.account import Account, Line, Outcome
from settlement.calc.statement import payers_and_receivers


@dataclass(frozen=True)
class RegionalCharge:
    payer: str
    name: str
    amount: Decimal


def calculate(charge: RegionalCharge, rulebook: Rulebook) -> Outcome:
    line = Line(charge.payer, charge.name, charge.amount, charge.amount)
    return Outcome(lines=[line], pool={"regional": charge.amount})


def sections(charge: RegionalCharge, result: Outcome, rulebook: Rulebook) -> Iterator[Section]:
    note = "The pool's participants bear none of it. The transmission utility recovers it through its tariff."
    yield Section("Summary", [payers_and_receivers(result.lines, result.pool)], [note])


ACCOUNT = Account(
    name="regional_reactive",
    title="Weekly regional reactive charge",
    period="week",
    inputs=RegionalCharge,
    result=Outcome,
    applies=lambda rulebook, period: rulebook.find(RegionalReactive, period.last) is not None,
    calculate=calculate,
    sections=sections,
    is_open=True,
    causes=lambda old, new: [("regional", new)],
)
