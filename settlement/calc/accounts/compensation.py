from registry.calc.provisions.compensation import PartLoad
from settlement.calc.account import Account
from settlement.calc.compensation import copies, part_load, part_load_report
from settlement.calc.compensation.inputs import CompensationInputs

ACCOUNT = Account(
    name="compensation",
    title="Part-load compensation statement",
    period="month",
    inputs=CompensationInputs,
    result=part_load.CompensationResult,
    applies=lambda rulebook, period: rulebook.find(PartLoad, period.first) is not None,
    calculate=part_load.calculate,
    sections=part_load_report.sections,
    landscape=True,
    proof=copies.PART_LOAD,
)
