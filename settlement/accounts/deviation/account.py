"""Registers the weekly deviation account: Unscheduled Interchange (UI), or the Deviation Settlement Mechanism (DSM)."""

from registry.calc.provisions.ui import Mechanism
from settlement.accounts.deviation.calc import causes, entity_statement, explain, report, share, week
from settlement.accounts.deviation.calc.breakdown import BREAKDOWN
from settlement.accounts.deviation.calc.inputs import DeviationInputs
from settlement.accounts.deviation.calc.missing_rates import input_tables
from settlement.accounts.deviation.calc.result import DeviationResult
from settlement.statements.calc.account import Account, Proof

DEVIATION = Account(
    name="ui",
    aliases=("dsm",),
    title="Weekly deviation (UI) account",
    period="week",
    order=10,
    gather="settlement.accounts.deviation.queries.inputs.gather",
    inputs=DeviationInputs,
    dates=lambda inputs: [day.date for day in inputs.days],
    result=DeviationResult,
    applies=lambda rulebook, period: any(rulebook.find(Mechanism, day) for day in period.days),
    calculate=week.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    unadjusted_name="Before matching",
    breakdown=BREAKDOWN,
    input_tables=input_tables,
    is_open=True,
    proof=Proof(
        share=share.DeviationShare,
        share_of=share.share_of,
        as_account=share.as_account,
        recompute=share.recompute,
        sections=entity_statement.sections,
        workings=entity_statement.workings,
        explain=explain.explain,
    ),
    causes=causes.causes,
    check_readings=share.check_readings,
    metered=lambda inputs: {day.date: (day.minutes, day.codes) for day in inputs.days},
)

ACCOUNTS = [DEVIATION]
