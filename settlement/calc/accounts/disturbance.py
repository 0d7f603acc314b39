from registry.calc.provisions.disturbance import DisturbanceCut
from settlement.calc.account import Account
from settlement.calc.disturbance import cut, report, share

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
    proof=share.PROOF,
    metered=lambda inputs: {
        one.date: (one.minutes, [each.station for each in inputs.stations]) for one in inputs.stations
    },
    check_readings=share.check_readings,
    open_sections=("Certified period",),
    causes=share.causes,
)
