"""An entity's own part of the State Energy Account: the stations that it runs or buys from, and its transactions."""

from collections.abc import Iterator
from dataclasses import replace

from common.calc.document import Section
from registry.calc.rulebook import Rulebook
from settlement.accounts.energy.calc import report
from settlement.accounts.energy.calc.inputs import EnergyInputs
from settlement.accounts.energy.calc.month import EnergyResult, calculate
from settlement.statements.calc.account import FrozenReadings, Line, Proof
from settlement.statements.calc.input_changes import code_of, copy_fields, merge_by_key


def _share_of(inputs: EnergyInputs, result: EnergyResult, code: str) -> EnergyInputs:
    own = {one.code for one in result.stations if code in (one.code, *(bill.beneficiary for bill in one.bills))}
    return replace(
        inputs,
        stations=[station for station in inputs.stations if station.code in own],
        transactions=[one for one in inputs.transactions if code in (one.seller, one.buyer)],
    )


def _recompute(share: EnergyInputs, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    return next(line for line in calculate(share, rulebook).lines if line.entity == code)


def _sections(share: EnergyInputs, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Iterator[Section]:
    if share.stations:
        yield from report.workings(share, calculate(share, rulebook), code)
    else:
        yield report.transactions_section(share.transactions)


def causes(old: EnergyInputs, new: EnergyInputs) -> Iterator[tuple[str, EnergyInputs]]:
    """What is left for "inputs" is tariffs, allocations and misdeclarations."""
    stations = merge_by_key(old.stations, new.stations, code_of, copy_fields("days"))
    yield "schedules", replace(old, names=old.names | new.names, stations=stations)
    yield "inputs", new


PROOF = Proof(share=EnergyInputs, share_of=_share_of, recompute=_recompute, sections=_sections)
