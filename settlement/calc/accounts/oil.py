from registry.calc.provisions.compensation import SecondaryOil
from settlement.calc.account import Account
from settlement.calc.compensation import copies, oil, oil_report
from settlement.calc.compensation.inputs import OilInputs

ACCOUNT = Account(
    name="oil",
    title="Secondary oil compensation statement",
    period="year",
    inputs=OilInputs,
    result=oil.OilResult,
    applies=lambda rulebook, period: rulebook.find(SecondaryOil, period.last) is not None,
    calculate=oil.calculate,
    sections=oil_report.sections,
    landscape=True,
    proof=copies.OIL,
)
