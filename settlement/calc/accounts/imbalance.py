from registry.calc.provisions.imbalance import PoolPrices
from settlement.calc.account import Account, Proof
from settlement.calc.imbalance import causes, month, report, share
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
    block_name="Period",
    landscape=True,
    is_open=True,
    proof=Proof(
        share=share.Share,
        share_of=share.share_of,
        recompute=share.recompute,
        sections=share.sections,
        workings=share.workings,
        explain=share.explain,
    ),
    causes=causes.causes,
    metered=share.metered,
    check_readings=share.check_readings,
)
