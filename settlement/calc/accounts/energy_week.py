from registry.calc.provisions.energy import WeeklyEnergy
from settlement.calc.account import Account
from settlement.calc.energy import week

ACCOUNT = Account(
    name="energy_week",
    aliases=("energy-week",),
    title="Weekly energy account",
    period="week",
    inputs=week.WeekInputs,
    result=week.WeekResult,
    applies=lambda rulebook, period: any(rulebook.find(WeeklyEnergy, day) for day in period.days),
    calculate=week.calculate,
    sections=week.sections,
    blocks=week.block_grid,
    landscape=True,
    is_open=True,
)
