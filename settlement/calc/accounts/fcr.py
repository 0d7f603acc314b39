from registry.calc.provisions.imbalance import FixedCostPrice
from settlement.calc.account import Account
from settlement.calc.imbalance import causes, fcr
from settlement.calc.imbalance.inputs import PoolInputs

ACCOUNT = Account(
    name="fcr",
    title="Yearly fixed cost reconciliation (FCR) account",
    period="year",
    inputs=PoolInputs,
    result=fcr.FcrResult,
    applies=lambda rulebook, period: any(rulebook.find(FixedCostPrice, day) for day in period.days),
    calculate=fcr.calculate,
    sections=fcr.sections,
    blocks=fcr.block_grid,
    is_open=True,
    causes=causes.causes,
)
