"""Registers the monthly State Energy Account, and the weekly energy account that Haryana keeps as well."""

from registry.calc.provisions.energy import MonthlyEnergy, WeeklyEnergy
from settlement.accounts.energy.calc import month, report, share, week
from settlement.accounts.energy.calc.inputs import EnergyInputs
from settlement.statements.calc.account import Account

ENERGY = Account(
    name="energy",
    title="State Energy Account",
    billed_by="Each generating station bills its beneficiaries itself, on the figures in this statement.",
    period="month",
    is_steady=True,
    version=2,
    checks="settlement.accounts.energy.checks.month_checks",
    gather="settlement.accounts.energy.queries.month_inputs.gather",
    inputs=EnergyInputs,
    # A station's days run from the start of the year, so only its last must lie in the month.
    dates=lambda inputs: [inputs.month, *(day.date for station in inputs.stations for day in station.days[-1:])],
    result=month.EnergyResult,
    applies=lambda rulebook, period: rulebook.find(MonthlyEnergy, period.last) is not None,
    input_tables=lambda rulebook, period: ("schedules", "declarations", "costs", "tariffs"),
    calculate=month.calculate,
    sections=report.sections,
    landscape=True,
    proof=share.PROOF,
    open_sections=("Availability", "Misdeclarations", "Scheduled energy", "Beyond target PLF"),
    causes=share.causes,
)


ENERGY_WEEK = Account(
    name="energy_week",
    aliases=("energy-week",),
    title="Weekly energy account",
    billed_by="Each generating station bills its beneficiaries itself, on the energy in this statement.",
    period="week",
    version=2,
    checks="settlement.accounts.energy.checks.week_checks",
    gather="settlement.accounts.energy.queries.week_inputs.gather",
    inputs=week.WeekInputs,
    dates=lambda inputs: inputs.days,
    result=week.WeekResult,
    applies=lambda rulebook, period: any(rulebook.find(WeeklyEnergy, day) for day in period.days),
    input_tables=lambda rulebook, period: ("schedules", "declarations", "costs", "tariffs"),
    calculate=week.calculate,
    sections=week.sections,
    blocks=week.block_grid,
    landscape=True,
    is_open=True,
)

ACCOUNTS = [ENERGY, ENERGY_WEEK]
