"""Registers the account."""

from settlement.statements.calc.account import Account, AccountResult

from . import calc
from .provisions import FeeRate

ACCOUNTS = [
    Account(
        name="metering_fee",
        title="Weekly metering fee",
        period="week",
        gather="settlement.accounts.metering_fee.queries.gather",
        inputs=calc.FeeInputs,
        result=AccountResult,
        applies=lambda rulebook, period: rulebook.find(FeeRate, period.first) is not None,
        calculate=calc.calculate,
        sections=calc.sections,
    )
]
