"""Registers the weekly deviation account: Unscheduled Interchange (UI), or the Deviation Settlement Mechanism (DSM)."""

from common.calc.blocks import Period
from registry.calc.provisions.ui import Mechanism
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc import causes, entity_statement, explain, report, share, week
from settlement.accounts.deviation.calc.breakdown import BREAKDOWN
from settlement.accounts.deviation.calc.inputs import DeviationInputs
from settlement.accounts.deviation.calc.missing_rates import input_tables
from settlement.accounts.deviation.calc.result import DeviationResult
from settlement.statements.calc.account import Account, Proof

_TITLE = "Weekly deviation (UI) account"


def _title(rulebook: Rulebook, period: Period) -> str:
    pricings = {found.pricing for day in period.days if (found := rulebook.find(Mechanism, day))}
    if "dsm" not in pricings:
        return _TITLE
    return f"Weekly deviation settlement ({'DSM' if len(pricings) == 1 else 'UI and DSM'}) account"


DEVIATION = Account(
    name="ui",
    aliases=("dsm",),
    title=_TITLE,
    title_under=_title,
    period="week",
    order=10,
    checks="settlement.accounts.deviation.checks.checks",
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
    may_lack_schedules=lambda inputs: [
        one.code for day in inputs.days for one in day.members if one.published or one.is_infirm(day.date)
    ],
    metered=lambda inputs: {day.date: (day.minutes, day.codes) for day in inputs.days},
)

ACCOUNTS = [DEVIATION]
