"""Registers the weekly account of wind and solar deviation."""

from settlement.accounts.wind_solar.calc import inputs, report, share, week
from settlement.accounts.wind_solar.provisions import WindSolarMechanism
from settlement.statements.calc.account import Account

WIND_SOLAR = Account(
    name="wind_solar",
    title="Wind and solar deviation account",
    period="week",
    paid_through="You owe the pool nothing on this statement. A member pays its share to its QCA, which pays the pool.",
    unadjusted_name="Before the yearly cap",
    input_tables=lambda rulebook, period: ("readings", "declarations", "schedules"),
    dates=lambda inputs: [day.date for day in inputs.days],
    gather="settlement.accounts.wind_solar.queries.inputs.gather",
    checks="settlement.accounts.wind_solar.checks.checks",
    inputs=inputs.WindSolarInputs,
    result=week.WindSolarResult,
    applies=lambda rulebook, period: any(rulebook.find(WindSolarMechanism, day) for day in period.days),
    calculate=week.calculate,
    sections=report.sections,
    blocks=report.block_grid,
    listings=report.listings,
    open_sections=report.OPEN_SECTIONS,
    proof=share.PROOF,
    causes=inputs.causes,
    metered=share.metered,
    check_readings=share.check_readings,
)

ACCOUNTS = [WIND_SOLAR]
