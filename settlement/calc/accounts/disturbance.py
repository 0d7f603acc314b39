from registry.calc.provisions.disturbance import DisturbanceCut
from settlement.calc.account import Account
from settlement.calc.disturbance import cut, report

ACCOUNT = Account(
    name="disturbance",
    title="Grid disturbance account",
    period="day",
    inputs=cut.DisturbanceInputs,
    result=cut.DisturbanceResult,
    applies=lambda rulebook, period: rulebook.find(DisturbanceCut, period.first) is not None,
    calculate=cut.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    landscape=True,
)
