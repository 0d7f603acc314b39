from registry.calc.provisions.ui import Mechanism
from settlement.calc.account import Account, Proof
from settlement.calc.deviation import causes, explain, own_statement, report, share, week
from settlement.calc.deviation.inputs import DeviationInputs
from settlement.calc.deviation.result import DeviationResult

ACCOUNT = Account(
    name="ui",
    aliases=("dsm",),
    title="Weekly deviation (UI) account",
    period="week",
    inputs=DeviationInputs,
    result=DeviationResult,
    applies=lambda rulebook, period: any(rulebook.find(Mechanism, day) for day in period.days),
    calculate=week.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    is_open=True,
    proof=Proof(
        share=share.Share,
        share_of=share.share_of,
        alone=share.alone,
        recompute=share.recompute,
        sections=own_statement.sections,
        workings=own_statement.workings,
        explain=explain.explain,
    ),
    causes=causes.causes,
    check_readings=share.check_readings,
    metered=lambda inputs: {day.date: (day.minutes, day.codes) for day in inputs.days},
)
