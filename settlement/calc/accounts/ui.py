from registry.calc.provisions.ui import Mechanism
from settlement.calc.account import Account
from settlement.calc.deviation import report, week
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
)
