from registry.calc.provisions.reactive import ReactiveCharge
from settlement.calc.account import Account
from settlement.calc.reactive import report, share, week

ACCOUNT = Account(
    name="reactive",
    title="State Reactive Account",
    period="week",
    inputs=week.ReactiveInputs,
    result=week.ReactiveResult,
    applies=lambda rulebook, period: any(rulebook.find(ReactiveCharge, day) for day in period.days),
    calculate=week.calculate,
    sections=report.sections,
    is_open=True,
    proof=share.PROOF,
    causes=week.causes,
)
