"""Registers the weekly account of reactive energy."""

from registry.calc.provisions.reactive import ReactiveCharge
from settlement.accounts.reactive.calc import report, share, week
from settlement.statements.calc.account import Account

REACTIVE = Account(
    name="reactive",
    title="State Reactive Account",
    period="week",
    version=2,
    gather="settlement.accounts.reactive.queries.gather",
    checks="settlement.accounts.reactive.checks.checks",
    inputs=week.ReactiveInputs,
    dates=lambda inputs: [inputs.monday, *(point.date for point in inputs.points)],
    result=week.ReactiveResult,
    applies=lambda rulebook, period: any(rulebook.find(ReactiveCharge, day) for day in period.days),
    input_tables=lambda rulebook, period: ("readings",),
    calculate=week.calculate,
    sections=report.sections,
    is_open=True,
    proof=share.PROOF,
    causes=week.causes,
)

ACCOUNTS = [REACTIVE]
