"""An entity's own part of the State Energy Account: the stations that it runs or buys from, and its transactions."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from common.calc.document import Section
from common.calc.fixed import rounded
from registry.calc.rulebook import Rulebook
from settlement.accounts.energy.calc import report
from settlement.accounts.energy.calc.inputs import EnergyInputs, Station, StationDay
from settlement.accounts.energy.calc.month import MWH_PLACES, EnergyResult, calculate
from settlement.statements.calc.account import FrozenReadings, Line, Proof
from settlement.statements.calc.input_changes import code_of, merge_by_key
from settlement.supply.calc.division import RESOLUTION_MW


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


def _as_allocated_before(old: StationDay, new: StationDay) -> StationDay:
    """The new day's schedule, divided as the old day's was."""
    # Each part of an inter-State station's schedule is rounded to 0.01 MW, so a new division moves the total a little.
    is_same = abs(new.total_mwh - old.total_mwh) <= RESOLUTION_MW * 24 * len(new.scheduled_mwh)
    if not is_same and not old.total_mwh:
        return new
    ratio = 1 if is_same else Fraction(new.total_mwh) / Fraction(old.total_mwh)
    scheduled = {code: rounded(Fraction(mwh) * ratio, MWH_PLACES) for code, mwh in old.scheduled_mwh.items()}
    return replace(new, scheduled_mwh=scheduled, sold_mwh=rounded(Fraction(old.sold_mwh) * ratio, MWH_PLACES))


def _with_new_schedules(old: Station, new: Station) -> Station:
    """Where the allocations divide a schedule, a change in them is no change of schedule."""
    before = {day.date: day for day in old.days}

    def scheduled(day: StationDay) -> StationDay:
        is_reallocated = old.terms_on(day.date).shares != new.terms_on(day.date).shares
        return (
            _as_allocated_before(before[day.date], day)
            if day.is_inferred and is_reallocated and day.date in before
            else day
        )

    return replace(old, days=list(map(scheduled, new.days)))


def causes(old: EnergyInputs, new: EnergyInputs) -> Iterator[tuple[str, EnergyInputs]]:
    """What is left for "inputs" is tariffs, allocations and misdeclarations."""
    stations = merge_by_key(old.stations, new.stations, code_of, _with_new_schedules)
    yield "schedules", replace(old, names=old.names | new.names, stations=stations)
    yield "inputs", new


PROOF = Proof(share=EnergyInputs, share_of=_share_of, recompute=_recompute, sections=_sections)
