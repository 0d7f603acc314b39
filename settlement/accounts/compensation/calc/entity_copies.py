"""An entity's own copy: a station's whole working, and a beneficiary's part in each station that it buys from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from common.calc.document import Section
from common.calc.fixed import rounded
from common.calc.wording import rupees
from registry.calc.rulebook import Rulebook
from settlement.accounts.compensation.calc import oil, oil_report, part_load, part_load_report
from settlement.accounts.compensation.calc.inputs import CompensationInputs, OilInputs
from settlement.accounts.compensation.calc.oil import OilResult, StationOil
from settlement.accounts.compensation.calc.part_load import CompensationResult, StationResult
from settlement.statements.calc.account import NIL, AccountResult, FrozenReadings, Line, Mismatch, Proof


@dataclass(frozen=True)
class PartLoadCopy:
    # With no station but the entity's own, whose fuel prices are private.
    own: CompensationInputs
    bought_from: list[StationResult]


@dataclass(frozen=True)
class OilCopy:
    own: OilInputs
    bought_from: list[StationOil]


def _line(own: AccountResult, payable: Decimal, code: str) -> Line:
    amount = payable + sum((line.amount for line in own.lines if line.entity == code), NIL)
    return Line(code, code, amount, amount)


def _billed(station: str, stated_share: Decimal, billed: Decimal, share: Decimal) -> Decimal:
    if stated_share != share or not 0 <= billed <= share:
        raise Mismatch(f"The share in {station} is stated as {stated_share}, but it comes to {share}.")
    return billed


def _as_beneficiary_sees(result: StationResult, code: str) -> StationResult:
    last = result.periods[-1]
    ppas = [ppa for ppa in last.ppas if code in ppa.beneficiaries]
    return replace(result, periods=[*(replace(one, ppas=[]) for one in result.periods[:1]), replace(last, ppas=ppas)])


def _part_load_copy(inputs: CompensationInputs, result: CompensationResult, code: str) -> PartLoadCopy:
    own = replace(
        inputs,
        stations=[station for station in inputs.stations if station.code == code],
        issued={month: [bill for bill in bills if bill.station == code] for month, bills in inputs.issued.items()},
    )
    return PartLoadCopy(
        own, [_as_beneficiary_sees(one, code) for one in result.stations if code in one.nets[inputs.month]]
    )


def _part_load_line(copy: PartLoadCopy, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    payable = NIL
    for result in copy.bought_from:
        last = result.periods[-1]
        if last.final > max(min(last.provisional, last.charges_at_actuals - last.charges_at_norms), NIL):
            raise Mismatch(f"Comp(F) of {result.station} is more than Comp(P) and its actuals allow.")
        short = {one.beneficiary: one.unrequisitioned_mwh for one in last.bearers}
        shares = part_load.share_by_unrequisitioned(last.final, short)
        own = (one for one in last.bearers if one.beneficiary == code)
        payable += sum(_billed(result.station, one.share, one.billed, shares[code]) for one in own)
        payable -= result.billed_before(code, copy.own.month)
    return _line(part_load.calculate(copy.own, rulebook), payable, code)


def _part_load_sections(
    copy: PartLoadCopy, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str
) -> Iterator[Section]:
    month, names = copy.own.month, copy.own.names
    for station, result in zip(copy.own.stations, part_load.calculate(copy.own, rulebook).stations, strict=True):
        yield part_load_report.station_section(station, result, month, names)
        yield part_load_report.returns_section([station])
    for result in copy.bought_from:
        last = result.periods[-1]
        loading = "" if last.loading_percent is None else f" Average unit loading is {last.loading_percent}%."
        note = (
            f"{names[result.station]}.{loading} To date Comp(P) is {rupees(last.provisional)}, EC(A) less EC(N) is "
            f"{rupees(last.charges_at_actuals - last.charges_at_norms)}, and Comp(F) is {rupees(last.final)} "
            f"({last.ground})."
        )
        grids = [part_load_report.rates_grid(result), part_load_report.sharing_grid(result, month)]
        yield Section(f"Station {result.station}", grids, [note])


def _oil_copy(inputs: OilInputs, result: OilResult, code: str) -> OilCopy:
    own = replace(
        inputs,
        stations=[station for station in inputs.stations if station.code == code],
        findings=[finding for finding in inputs.findings if finding.station == code],
    )
    sellers = {bill.station for bill in result.bills if bill.beneficiary == code}
    return OilCopy(own, [replace(one, quarters=[]) for one in result.stations if one.station in sellers])


def _oil_line(copy: OilCopy, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    payable = NIL
    for result in copy.bought_from:
        earning = [start for start in result.starts if start.kl is not None]
        if result.payable_kl > max(min(sum(start.kl or 0 for start in earning), result.use.excess_kl), 0):
            raise Mismatch(f"{result.station} is allowed more oil than its starts and its consumption give.")
        percent = {one.beneficiary: one.percent for one in result.shares}
        starts = {one: sum(one in start.attributed_to for start in earning) for one in percent}
        shares = oil.share_by_starts(rounded(result.payable_kl * result.use.rupees_per_kl, 2), starts, percent)
        own = (one for one in result.shares if one.beneficiary == code)
        payable += sum(_billed(result.station, one.share, one.billed, shares[code]) for one in own)
    return _line(oil.calculate(copy.own, rulebook), payable, code)


def _oil_sections(copy: OilCopy, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Iterator[Section]:
    own = oil.calculate(copy.own, rulebook).stations
    stations = [*own, *copy.bought_from]
    yield Section("Oil allowed", [oil_report.amounts_grid(stations, copy.own.names)])
    yield from (oil_report.station_section(one) for one in stations if one.starts)
    if own:
        yield oil_report.review_section(own, copy.own.findings)
        yield part_load_report.returns_section(copy.own.stations)


PART_LOAD = Proof(share=PartLoadCopy, share_of=_part_load_copy, recompute=_part_load_line, sections=_part_load_sections)
OIL = Proof(share=OilCopy, share_of=_oil_copy, recompute=_oil_line, sections=_oil_sections)
