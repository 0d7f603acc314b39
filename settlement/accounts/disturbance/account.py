"""Registers the account of one day's certified grid disturbance."""

from registry.calc.provisions.disturbance import DisturbanceCut
from settlement.accounts.disturbance.calc import refund, report, share
from settlement.statements.calc.account import Account

DISTURBANCE = Account(
    name="disturbance",
    title="Grid disturbance account",
    period="day",
    version=2,
    checks="settlement.accounts.disturbance.checks.checks",
    gather="settlement.accounts.disturbance.queries.gather",
    due_on="settlement.accounts.disturbance.queries.disturbed_days",
    inputs=refund.DisturbanceInputs,
    dates=lambda inputs: [one.date for one in inputs.stations],
    result=refund.DisturbanceResult,
    applies=lambda rulebook, period: rulebook.find(DisturbanceCut, period.first) is not None,
    calculate=refund.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    landscape=True,
    proof=share.PROOF,
    may_lack_schedules=lambda inputs: [one.station for one in inputs.stations],
    metered=lambda inputs: {
        one.date: (one.minutes, [each.station for each in inputs.stations]) for one in inputs.stations
    },
    check_readings=share.check_readings,
    open_sections=("Certified period",),
    causes=share.causes,
)

ACCOUNTS = [DISTURBANCE]
