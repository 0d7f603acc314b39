from registry.calc.provisions.imbalance import PoolPrices
from settlement.calc.account import Account
from settlement.calc.imbalance import month, report
from settlement.calc.imbalance.inputs import PoolInputs

ACCOUNT = Account(
    name="imbalance",
    title="Monthly imbalance pool account",
    period="month",
    inputs=PoolInputs,
    result=month.ImbalanceResult,
    applies=lambda rulebook, period: any(rulebook.find(PoolPrices, day) for day in period.days),
    calculate=month.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    landscape=True,
)
