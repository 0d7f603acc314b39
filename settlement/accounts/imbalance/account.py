"""Registers the accounts of Maharashtra's imbalance pool: monthly energy, yearly fixed costs and weekly reactive."""

from registry.calc.provisions.imbalance import FixedCostPrice, PoolPrices, RegionalReactive
from settlement.accounts.imbalance.calc import causes, fcr, month, report, share
from settlement.accounts.imbalance.calc.breakdown import BREAKDOWN
from settlement.accounts.imbalance.calc.inputs import PoolInputs
from settlement.accounts.imbalance.calc.regional_reactive import RegionalCharge, calculate, sections
from settlement.statements.calc.account import Account, AccountResult, Proof

FCR = Account(
    name="fcr",
    title="Yearly fixed cost reconciliation (FCR) account",
    period="year",
    version=2,
    checks="settlement.accounts.imbalance.checks.fcr_checks",
    gather="settlement.accounts.imbalance.queries.fcr_inputs.gather",
    inputs=PoolInputs,
    dates=lambda inputs: [day.date for day in inputs.days],
    result=fcr.FcrResult,
    applies=lambda rulebook, period: any(rulebook.find(FixedCostPrice, day) for day in period.days),
    calculate=fcr.calculate,
    sections=fcr.sections,
    blocks=fcr.block_grid,
    is_open=True,
    causes=causes.causes,
)


IMBALANCE = Account(
    name="imbalance",
    title="Monthly imbalance pool account",
    period="month",
    version=2,
    checks="settlement.accounts.imbalance.checks.month_checks",
    gather="settlement.accounts.imbalance.queries.month_inputs.gather",
    inputs=PoolInputs,
    dates=lambda inputs: [day.date for day in inputs.days],
    result=month.ImbalanceResult,
    applies=lambda rulebook, period: any(rulebook.find(PoolPrices, day) for day in period.days),
    calculate=month.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    block_name="Period",
    breakdown=BREAKDOWN,
    input_tables=lambda rulebook, period: ("readings", "schedules", "declarations", "costs", "regional_blocks"),
    landscape=True,
    is_open=True,
    proof=Proof(
        share=share.ImbalanceShare,
        share_of=share.share_of,
        recompute=share.recompute,
        sections=share.sections,
        workings=share.workings,
        explain=share.explain,
    ),
    causes=causes.causes,
    metered=share.metered,
    may_lack_schedules=lambda inputs: [code for _, codes in share.metered(inputs).values() for code in codes],
    check_readings=share.check_readings,
)


REGIONAL_REACTIVE = Account(
    name="regional_reactive",
    title="Weekly regional reactive charge",
    billed_by="The regional pool bills this charge, and the transmission utility bears it.",
    period="week",
    gather="settlement.accounts.imbalance.queries.regional_reactive_inputs.gather",
    checks="settlement.accounts.imbalance.checks.regional_reactive_checks",
    inputs=RegionalCharge,
    result=AccountResult,
    applies=lambda rulebook, period: rulebook.find(RegionalReactive, period.last) is not None,
    calculate=calculate,
    sections=sections,
    is_open=True,
    causes=lambda old, new: [("regional", new)],
)

ACCOUNTS = [IMBALANCE, FCR, REGIONAL_REACTIVE]
