from registry.calc.provisions.energy import MonthlyEnergy
from settlement.calc.account import Account
from settlement.calc.energy import month, report, share
from settlement.calc.energy.inputs import EnergyInputs

ACCOUNT = Account(
    name="energy",
    title="State Energy Account",
    period="month",
    inputs=EnergyInputs,
    result=month.EnergyResult,
    applies=lambda rulebook, period: rulebook.find(MonthlyEnergy, period.last) is not None,
    calculate=month.calculate,
    sections=report.sections,
    landscape=True,
    proof=share.PROOF,
    open_sections=("Availability", "Misdeclarations", "Scheduled energy", "Beyond target PLF"),
    causes=share.causes,
)
