"""What a QCA, a station or a member needs to check its amount: the week of its own pooling stations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from common.calc.document import Cell, Grid, Heading, Section, money
from registry.calc.rulebook import Rulebook
from settlement.accounts.wind_solar.calc import explain, report
from settlement.accounts.wind_solar.calc.inputs import WindSolarInputs
from settlement.accounts.wind_solar.calc.week import WindSolarResult, calculate
from settlement.statements.calc.account import NIL, FrozenReadings, Line, Mismatch, Proof
from settlement.statements.calc.entity_copy import blocks_sheet
from settlement.statements.calc.metered_energy import require_supported


@dataclass(frozen=True)
class WindSolarShare:
    code: str
    # A member's copy has the other members' energy, without which no share can be worked out, but not their names.
    inputs: WindSolarInputs


def _share_of(inputs: WindSolarInputs, result: WindSolarResult, code: str) -> WindSolarShare:
    own = {one.station for one in result.stations if code in (one.station, one.qca)}
    stations = own or {one.station for one in result.members if one.entity == code}
    days = [part for day in inputs.days if (part := day.of_stations(stations)).stations]
    if not own:
        days = [
            replace(day, members=[one if one.code == code else replace(one, code="") for one in day.members])
            for day in days
        ]
    named = {code for day in days for code in (*(one.qca for one in day.stations), *(one.code for one in day.members))}
    names = {one: name for one, name in inputs.names.items() if one in named}
    years = {one: year for one, year in inputs.brought_forward.items() if one in stations}
    return WindSolarShare(code, WindSolarInputs(days, names, years))


def check_readings(inputs: WindSolarInputs, frozen_readings: FrozenReadings, code: str) -> None:
    for day in inputs.days:
        for row, member_row in report.rows_of(day, code):
            if day.stations[row].code == code:
                require_supported(frozen_readings, code, day.date, day.actual_mwh[row])
            elif member_row is not None and day.member_mwh is not None:
                require_supported(frozen_readings, code, day.date, day.member_mwh[member_row])


def metered(inputs: WindSolarInputs) -> dict[date, tuple[int, list[str]]]:
    return {
        day.date: (
            day.minutes,
            [one.code for one in day.stations] + [one.code for one in day.members if day.member_mwh is not None],
        )
        for day in inputs.days
    }


def _recompute(share: WindSolarShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    check_readings(share.inputs, frozen_readings, code)
    result = calculate(share.inputs, rulebook)
    for line in (*result.lines, *result.indirect_lines()):
        if line.entity == code:
            return line
    raise Mismatch(f"The inputs do not have {code}.")


def _days_section(inputs: WindSolarInputs, result: WindSolarResult, code: str) -> Section:
    rows: list[list[Cell]] = []
    total = NIL
    for day, priced in zip(inputs.days, result.days, strict=True):
        amounts = [
            priced.amount[row].sum() + priced.cap[row]
            if own is None
            else priced.member_amount[own].sum() + priced.member_cap[own]
            for row, own in report.rows_of(day, code)
        ]
        if amounts:
            rows.append([day.date, amount := sum((one.decimal() for one in amounts), NIL)])
            total += amount
    return Section("Day by day", [Grid([Heading("Date"), money("Payable")], rows, total=["Week", total])])


def _sections(
    share: WindSolarShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    result = calculate(share.inputs, rulebook)
    is_qca = any(line.entity == code for line in result.lines)
    yield report.stations_section(share.inputs, [one for one in result.stations if not is_qca or one.qca == code])
    if members := [one for one in result.members if not is_qca or one.qca == code]:
        yield report.members_section(members)
    yield _days_section(share.inputs, result, code)
    yield from report.cap_sections(result)
    yield report.tables_section(share.inputs, rulebook)


def _workings(
    share: WindSolarShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    yield blocks_sheet(report.block_grid(share.inputs, calculate(share.inputs, rulebook), code))


def _explain(
    share: WindSolarShare, frozen_readings: FrozenReadings, rulebook: Rulebook, on: date, block: int | None
) -> Iterator[Section]:
    for day, priced in zip(share.inputs.days, calculate(share.inputs, rulebook).days, strict=True):
        if day.date == on and block:
            yield from explain.block_sections(day, priced, rulebook, share.code, block)
        elif day.date == on:
            yield from explain.day_sections(day, priced, share.code)


PROOF = Proof(
    share=WindSolarShare,
    share_of=_share_of,
    recompute=_recompute,
    sections=_sections,
    workings=_workings,
    explain=_explain,
)
