"""Registers the monthly part-load compensation account and the yearly secondary oil account."""

from registry.calc.provisions.compensation import PartLoad, SecondaryOil
from settlement.accounts.compensation.calc import entity_copies, oil, oil_report, part_load, part_load_report
from settlement.accounts.compensation.calc.inputs import CompensationInputs, OilInputs
from settlement.statements.calc.account import Account

COMPENSATION = Account(
    name="compensation",
    title="Part-load compensation statement",
    billed_by="The generating station bills each beneficiary itself for the compensation in this statement.",
    period="month",
    version=2,
    checks="settlement.accounts.compensation.checks.part_load_checks",
    gather="settlement.accounts.compensation.queries.part_load_inputs.gather",
    inputs=CompensationInputs,
    dates=lambda inputs: [inputs.month],
    result=part_load.CompensationResult,
    applies=lambda rulebook, period: rulebook.find(PartLoad, period.first) is not None,
    calculate=part_load.calculate,
    sections=part_load_report.sections,
    landscape=True,
    proof=entity_copies.PART_LOAD,
)


OIL = Account(
    name="oil",
    title="Secondary oil compensation statement",
    billed_by="The generating station bills each beneficiary itself for the compensation in this statement.",
    period="year",
    version=2,
    checks="settlement.accounts.compensation.checks.oil_checks",
    gather="settlement.accounts.compensation.queries.oil_inputs.gather",
    inputs=OilInputs,
    dates=lambda inputs: [inputs.year],
    result=oil.OilResult,
    applies=lambda rulebook, period: rulebook.find(SecondaryOil, period.last) is not None,
    calculate=oil.calculate,
    sections=oil_report.sections,
    landscape=True,
    proof=entity_copies.OIL,
)

ACCOUNTS = [COMPENSATION, OIL]
