"""What a consumer needs to check its month, and what a Discom is told of its consumers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from common.calc.document import Section
from registry.calc.rulebook import Rulebook
from settlement.accounts.open_access.calc import report
from settlement.accounts.open_access.calc.inputs import OpenAccessInputs
from settlement.accounts.open_access.calc.month import ConsumerMonth, OpenAccessResult, calculate
from settlement.accounts.open_access.calc.set_off import MonthEnergy
from settlement.accounts.open_access.provisions import SetOff
from settlement.statements.calc.account import NIL, FrozenReadings, Line, Mismatch, Proof
from settlement.statements.calc.entity_copy import blocks_sheet
from settlement.statements.calc.metered_energy import require_supported


@dataclass(frozen=True)
class OpenAccessShare:
    # A consumer's own month, or those of a Discom's consumers.
    months: list[ConsumerMonth]
    # A consumer's drawal, its bank and its plants' injection. A Discom is not given these.
    inputs: OpenAccessInputs | None = None


def _share_of(inputs: OpenAccessInputs, result: OpenAccessResult, code: str) -> OpenAccessShare:
    if code in inputs.discoms:
        return OpenAccessShare([one for one in result.consumers if one.discom == code])
    row = [one.code for one in inputs.consumers].index(code)
    consumer = inputs.consumers[row]
    stations = sorted({source.station for source in consumer.sources})
    own = replace(
        inputs,
        consumers=[consumer],
        drawal_mwh=inputs.drawal_mwh[[row]],
        stations=stations,
        injection_mwh=inputs.injection_mwh[list(map(inputs.stations.index, stations))],
        discoms={},
        started_late=[],
    )
    return OpenAccessShare([result.consumers[row]], own)


def check_readings(inputs: OpenAccessInputs, frozen_readings: FrozenReadings, code: str) -> None:
    for row in (row for row, one in enumerate(inputs.consumers) if one.code == code):
        for number, day in enumerate(inputs.days):
            if inputs.consumers[row].is_supplied_on(day):
                require_supported(frozen_readings, code, day, inputs.drawal_mwh[row, number])


def metered(inputs: OpenAccessInputs) -> dict[date, tuple[int, list[str]]]:
    return {
        day: (inputs.minutes, [one.code for one in inputs.consumers if one.is_supplied_on(day)]) for day in inputs.days
    }


def is_balanced(month: ConsumerMonth) -> bool:
    """The opening bank and the injection equal what was used, charged in kind, lapsed, and left in the bank."""
    own = month.figures()
    spent = own["credited_kwh"] + own["charge_kwh"] + own["lapsed_kwh"] + own["bank_kwh"]
    return own["opening_kwh"] + own["injected_kwh"] == spent and all(slot.billed_kwh >= 0 for slot in month.slots)


def _recompute(share: OpenAccessShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    if share.inputs:
        check_readings(share.inputs, frozen_readings, code)
        if calculate(share.inputs, rulebook).consumers != share.months:
            raise Mismatch(f"The units of {code} do not come out as stated.")
    elif wrong := [one.entity for one in share.months if not is_balanced(one)]:
        raise Mismatch(f"The units of {wrong[0]} do not add up.")
    return Line(code, "", NIL, NIL)


def _sections(
    share: OpenAccessShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    if share.inputs is None:
        yield report.units_section(share.months)
        return
    yield from report.passbook_sections(share.inputs.consumers[0], share.months[0])
    yield report.days_section(share.inputs)
    yield report.slots_section(rulebook.get(SetOff, share.inputs.days[0]))


def _workings(
    share: OpenAccessShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    if share.inputs:
        yield blocks_sheet(report.block_grid(share.inputs, calculate(share.inputs, rulebook), code))


def _explain(
    share: OpenAccessShare, frozen_readings: FrozenReadings, rulebook: Rulebook, day: date, block: int | None
) -> Iterator[Section]:
    inputs = share.inputs
    if inputs and day in inputs.days and (block or 1) <= inputs.drawal_mwh.shape[-1]:
        yield report.blocks_section(MonthEnergy(inputs, rulebook.get(SetOff, inputs.days[0])), day, block)


PROOF = Proof(
    share=OpenAccessShare,
    share_of=_share_of,
    recompute=_recompute,
    is_whole=lambda share: share.inputs is not None,
    sections=_sections,
    workings=_workings,
    explain=_explain,
)
