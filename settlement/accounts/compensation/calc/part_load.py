"""Compensation for heat rate and auxiliary consumption at part load (mechanism 4.1, 4.3 and 5)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import Period
from common.calc.fixed import rounded
from common.calc.shares import split
from common.calc.wording import plain
from registry.calc.ppas import REGULATED
from registry.calc.provisions.compensation import Degradation, PartLoad
from registry.calc.rulebook import Rulebook
from settlement.accounts.compensation.calc.format_f2 import hours_in
from settlement.accounts.compensation.calc.inputs import (
    BeneficiaryShare,
    CompensationBill,
    CompensationInputs,
    Station,
    StationMonth,
)
from settlement.accounts.compensation.calc.loading import Loading, loading_of, mean, total, unit_hours
from settlement.accounts.compensation.calc.rates import Fuel, Rates, Rise, Rises, rates_of
from settlement.accounts.compensation.calc.sharing import lines_of
from settlement.statements.calc.account import NIL, AccountResult

KWH_PER_MWH = 1000


@dataclass(frozen=True)
class Ppa:
    """The energy sold at one set of rates."""

    beneficiaries: list[str]
    method: str
    scheduled_mwh: Decimal
    rates: Rates


@dataclass(frozen=True)
class BeneficiaryCompensation:
    """A beneficiary over the calculation period. `share` is FCB, of which `billed` is not the station's own to bear."""

    beneficiary: str
    entitled_mwh: Decimal
    threshold_mwh: Decimal
    scheduled_mwh: Decimal
    unrequisitioned_mwh: Decimal
    share: Decimal
    billed: Decimal


@dataclass(frozen=True, kw_only=True)
class Cumulative:
    """One calculation period: April to the end of `month`."""

    month: date
    loading_percent: Decimal | None
    declared_loading_percent: Decimal | None
    napaf_percent: Decimal
    heat_rate_rise_percent: Decimal
    auxiliary_rise_points: Decimal
    ppas: list[Ppa]
    provisional: Decimal
    charges_at_actuals: Decimal
    charges_at_norms: Decimal
    final: Decimal
    # Which clause settled Comp(F), in words.
    ground: str
    bearers: list[BeneficiaryCompensation]


@dataclass(frozen=True)
class StationResult:
    station: str
    periods: list[Cumulative]
    # NCB, by month and beneficiary. An earlier month's is as it was issued, if it was.
    nets: dict[date, dict[str, Decimal]]

    def billed_before(self, beneficiary: str, month: date) -> Decimal:
        return sum((net.get(beneficiary, NIL) for first, net in self.nets.items() if first < month), NIL)


@dataclass(frozen=True, kw_only=True)
class CompensationResult(AccountResult):
    stations: list[StationResult]
    bills: list[CompensationBill]


def share_by_unrequisitioned(amount: Decimal, unrequisitioned: Mapping[str, Decimal | Fraction]) -> dict[str, Decimal]:
    """Beneficiaries pay in proportion to the energy that they left unrequisitioned below the norm (4.1(xiii))."""
    weights = {code: max(Fraction(mwh), Fraction(0)) for code, mwh in unrequisitioned.items()}
    return split(amount if any(weights.values()) else NIL, weights)


def _rises(loading: Loading, napaf: Fraction, rule: PartLoad, table: Degradation) -> Rises:
    """Below the normative loading, heat rate and auxiliary consumption rise by the table's figures (4.1(v))."""

    def rise(percent: Fraction | None) -> Rise:
        if percent is None:
            return Rise()
        band, part = table.band(max(percent, Fraction(rule.least_loading_percent))), loading.supercritical_share
        heat = mean([(band.supercritical_percent, part), (band.subcritical_percent, 1 - part)])
        return Rise(heat, Fraction(band.auxiliary_points))

    if loading.average is None or loading.average >= napaf:
        return Rises()
    return Rises(rise(loading.average), rise(loading.of_schedule), rise(loading.of_declaration))


def _ppas(months: Sequence[StationMonth], loading: Loading, rises: Rises, places: int) -> list[Ppa]:
    """4.1(viii): each PPA has its own rates. Those that come out the same are shown as one."""
    sold: dict[tuple[str, str], list[BeneficiaryShare]] = {}
    for month in months:
        for share in month.shares:
            sold.setdefault((share.beneficiary, share.terms.method), []).append(share)
    fuel = Fuel.over(months)
    alike: dict[tuple[str, Rates], dict[str, Decimal]] = {}
    for (code, method), shares in sorted(sold.items()):
        terms = [(share.terms, share.scheduled_mwh) for share in shares]
        rates = rates_of(terms, fuel, loading.auxiliary_percent, rises, places)
        alike.setdefault((method, rates), {})[code] = sum((mwh for _, mwh in terms), Decimal(0))
    return [Ppa(list(own), method, sum(own.values(), Decimal(0)), rates) for (method, rates), own in alike.items()]


def _bearers(months: Sequence[StationMonth], amount: Decimal) -> list[BeneficiaryCompensation]:
    held: dict[str, list[tuple[StationMonth, BeneficiaryShare]]] = {}
    for month in months:
        for share in month.shares:
            held.setdefault(share.beneficiary, []).append((month, share))
    threshold = {
        code: total(share.entitled_mwh * month.napaf_percent for month, share in own) / 100
        for code, own in held.items()
    }
    scheduled = {code: total(share.scheduled_mwh for _, share in own) for code, own in held.items()}
    # To the kWh, so that the shares follow from the figures that the statement prints.
    short = {code: rounded(max(threshold[code] - scheduled[code], Fraction(0)), 3) for code in held}
    shares = share_by_unrequisitioned(amount, short)
    return [
        BeneficiaryCompensation(
            code,
            rounded(total(share.entitled_mwh for _, share in own), 3),
            rounded(threshold[code], 3),
            rounded(scheduled[code], 3),
            short[code],
            shares[code],
            _billed(shares[code], own),
        )
        for code, own in sorted(held.items())
    ]


def _billed(amount: Decimal, months: Sequence[tuple[StationMonth, BeneficiaryShare]]) -> Decimal:
    """A PPA that gains its provision during the year pays only for what it left in the months since."""
    left = {True: Fraction(0), False: Fraction(0)}
    for month, share in months:
        left[share.billed] += Fraction(share.entitled_mwh * month.napaf_percent) / 100 - Fraction(share.scheduled_mwh)
    return share_by_unrequisitioned(amount, {"billed": left[True], "own": left[False]})["billed"]


def cumulative(station: Station, months: Sequence[StationMonth], rulebook: Rulebook) -> Cumulative:
    """Compensation is the rise in the energy charge rate at part load, on the energy scheduled since April.

    It is capped at what the station's actual costs exceed the normative charges by (4.1(xii)).
    """
    first = months[-1].first
    rule, loading = rulebook.get(PartLoad, first), loading_of(station, months)
    napaf = mean((month.napaf_percent, hours_in(month.period)) for month in months)
    rises = _rises(loading, napaf, rule, rulebook.get(Degradation, first))
    ppas = _ppas(months, loading, rises, rule.ecr_places)

    def charges(rate: str) -> Decimal:
        return sum((rounded(ppa.scheduled_mwh * KWH_PER_MWH * getattr(ppa.rates, rate), 2) for ppa in ppas), NIL)

    provisional, at_actuals, at_norms = charges("compensation"), charges("actual"), charges("normative")
    final = max(min(provisional, at_actuals - at_norms), NIL)
    bearers = _bearers(months, final)
    if loading.average is None:
        ground = "No unit was on bar"
    elif loading.average >= napaf:
        ground = "4.1(v): loading reached NAPAF"
    elif at_actuals <= at_norms:
        ground = "4.1(xii)(a): actuals are within the norms"
    elif final and not any(bearer.share for bearer in bearers):
        final, ground = NIL, "4.1(xiii): everyone requisitioned up to NAPAF"
    else:
        ground = "4.1(xii)(b1): Comp(P) in full" if final == provisional else "4.1(xii)(b2): capped by actuals"
    return Cumulative(
        month=first,
        loading_percent=None if loading.average is None else rounded(loading.average, 2),
        declared_loading_percent=None if loading.of_declaration is None else rounded(loading.of_declaration, 2),
        napaf_percent=rounded(napaf, 2),
        heat_rate_rise_percent=rounded(rises.generation.heat_rate_percent, 4),
        auxiliary_rise_points=rounded(rises.generation.auxiliary_points, 4),
        ppas=ppas,
        provisional=provisional,
        charges_at_actuals=at_actuals,
        charges_at_norms=at_norms,
        final=final,
        ground=ground,
        bearers=bearers,
    )


def _station(station: Station, inputs: CompensationInputs, rulebook: Rulebook) -> StationResult:
    """4.1(xiv): a month's net is the share to date, less all that earlier months billed."""
    periods = [cumulative(station, station.months[: count + 1], rulebook) for count in range(len(station.months))]
    paid: dict[str, Decimal] = {}
    nets = {}
    for month in sorted({*(period.month for period in periods), *inputs.issued, inputs.month}):
        if month in inputs.issued:
            net = {bill.beneficiary: bill.amount for bill in inputs.issued[month] if bill.station == station.code}
        else:
            bearers = next((period.bearers for period in reversed(periods) if period.month <= month), [])
            owed = {one.beneficiary: one.billed for one in bearers if one.beneficiary != station.code}
            net = {code: owed.get(code, NIL) - paid.get(code, NIL) for code in sorted({*owed, *paid})}
        nets[month] = net
        paid |= {code: paid.get(code, NIL) + amount for code, amount in net.items()}
    return StationResult(station.code, periods, nets)


def _doubts(station: Station, month: StationMonth) -> Iterator[str]:
    """Where Format F-2 and the SLDC's own records differ."""
    is_regulated = all(share.terms.method == REGULATED for share in month.shares)
    for unit in month.units:
        place = f"{station.code}, {unit.unit}, {month.period}"
        if is_regulated and unit.normative_aux not in (None, month.auxiliary_percent):
            yield (
                f"{place}: Format F-2 gives {plain(unit.normative_aux or 0)}% as normative auxiliary consumption. "
                f"The tariff's {plain(month.auxiliary_percent)}% is used."
            )
        hours = unit_hours(station, month, unit).effective
        if abs(hours - Fraction(unit.on_bar_hours)) >= 1:
            yield (
                f"{place}: Format F-2 gives {plain(unit.on_bar_hours)} hours on bar. By the SLDC's log "
                f"{plain(rounded(hours, 2))} hours were neither outage nor reserve shutdown, and these are used."
            )


def calculate(inputs: CompensationInputs, rulebook: Rulebook) -> CompensationResult:
    stations = [_station(station, inputs, rulebook) for station in inputs.stations]
    bills = [
        CompensationBill(one.station, code, amount)
        for one in stations
        for code, amount in one.nets[inputs.month].items()
    ]
    warnings = [doubt for station in inputs.stations for month in station.months for doubt in _doubts(station, month)]
    lines = lines_of((station.code for station in inputs.stations), bills, inputs.names)
    return CompensationResult(lines=lines, warnings=warnings, stations=stations, bills=bills)


def months_to(month: Period) -> list[Period]:
    """The calculation period: from April to this month."""
    months = [Period.containing("month", Period.containing("year", month.first).first)]
    while months[-1] != month:
        months.append(months[-1].following())
    return months
