"""Registers the monthly account of open-access energy and banking."""

from settlement.accounts.open_access.calc import month, report, share
from settlement.accounts.open_access.calc.inputs import OpenAccessInputs
from settlement.accounts.open_access.provisions import SetOff
from settlement.statements.calc.account import Account

OPEN_ACCESS = Account(
    name="open_access",
    title="Open-access energy and banking account",
    period="month",
    billed_by="The Discom credits the units that were set off or drawn from the bank, and bills the rest.",
    input_tables=lambda rulebook, period: ("readings",),
    dates=lambda inputs: inputs.days,
    gather="settlement.accounts.open_access.queries.inputs.gather",
    checks="settlement.accounts.open_access.checks.checks",
    inputs=OpenAccessInputs,
    result=month.OpenAccessResult,
    applies=lambda rulebook, period: any(rulebook.find(SetOff, day) for day in period.days),
    calculate=month.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    listings=report.listings,
    moves_money=False,
    landscape=True,
    open_sections=("Slots",),
    proof=share.PROOF,
    metered=share.metered,
    check_readings=share.check_readings,
)

ACCOUNTS = [OPEN_ACCESS]
