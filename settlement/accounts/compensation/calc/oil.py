"""Compensation for secondary oil burnt in starts after reserve shutdown (mechanism 4.2 and 5.3)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import INDIA, Period
from common.calc.fixed import rounded
from common.calc.shares import split
from common.calc.wording import counted
from registry.calc.provisions.compensation import OilPerStart, SecondaryOil, StartKinds
from registry.calc.rulebook import Rulebook
from scheduling.calc.shutdowns import RESERVE, Stop
from settlement.accounts.compensation.calc.inputs import CompensationBill, OilInputs, Station, StationMonth
from settlement.accounts.compensation.calc.loading import mean, of_month, total
from settlement.accounts.compensation.calc.sharing import lines_of
from settlement.statements.calc.account import NIL, AccountResult

ML_PER_KL = 1_000_000
KWH_PER_MWH = 1000


@dataclass(frozen=True)
class Start:
    unit: str
    # Its place among the unit's starts after reserve shutdown in the year.
    number: int
    stopped_at: datetime
    started_at: datetime
    hours: Decimal
    kind: str
    attributed_to: list[str]
    # None unless it earns compensation.
    kl: Decimal | None


@dataclass(frozen=True)
class OilUse:
    """Oil burnt over some months, against the norm."""

    first: date
    generated_mwh: Decimal
    normative_kl: Decimal
    actual_kl: Decimal
    rupees_per_kl: Decimal

    @property
    def excess_kl(self) -> Decimal:
        return self.actual_kl - self.normative_kl

    @property
    def ml_per_kwh(self) -> Decimal | None:
        kwh = Fraction(self.generated_mwh) * KWH_PER_MWH
        return rounded(Fraction(self.actual_kl) * ML_PER_KL / kwh, 3) if kwh else None


@dataclass(frozen=True)
class OilShare:
    beneficiary: str
    starts: int
    percent: Decimal
    share: Decimal
    # The station bears the rest of the share itself.
    billed: Decimal


@dataclass(frozen=True, kw_only=True)
class StationOil:
    station: str
    units: int
    starts: list[Start]
    free_starts: int
    allowed_kl: Decimal
    use: OilUse
    payable_kl: Decimal
    amount: Decimal
    ground: str
    shares: list[OilShare]
    quarters: list[OilUse]


@dataclass(frozen=True, kw_only=True)
class OilResult(AccountResult):
    stations: list[StationOil]
    bills: list[CompensationBill]


def quarter_of(day: date) -> date:
    """The first day of its quarter."""
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def quarter_name(first: date) -> str:
    return f"{first:%B} to {first.replace(month=first.month + 2):%B %Y}"


def oil_use(months: Sequence[StationMonth], places: int) -> OilUse:
    """Specific consumption is per kWh at the generator's terminals, so ex-bus energy is grossed up."""
    gross = [Fraction(max(month.actual_mwh, NIL)) * 100 / (100 - of_month(month, "actual_aux")) for month in months]

    def kl(item: str) -> list[Fraction]:
        return [mwh * KWH_PER_MWH * of_month(month, item) / ML_PER_KL for month, mwh in zip(months, gross, strict=True)]

    price = mean(zip((of_month(month, "lpsfi") for month in months), kl("actual_sfc"), strict=True))
    return OilUse(
        months[0].first,
        rounded(total(gross), 3),
        rounded(total(kl("normative_sfc")), places),
        rounded(total(kl("actual_sfc")), places),
        rounded(price * ML_PER_KL, 2),
    )


def quarterly_use(station: Station, places: int) -> list[OilUse]:
    """Oil consumption is reviewed against the norm each quarter (4.2(vii))."""
    quarters = sorted({quarter_of(month.first) for month in station.months})
    return [oil_use([one for one in station.months if quarter_of(one.first) == first], places) for first in quarters]


def share_by_starts(
    amount: Decimal, starts: Mapping[str, int], percent: Mapping[str, Decimal | Fraction]
) -> dict[str, Decimal]:
    """Beneficiaries pay by the number of starts that each caused, times its share of the station (4.2(vi))."""
    return split(amount, {code: starts.get(code, 0) * Fraction(share) for code, share in percent.items()})


def restarts(station: Station) -> Iterator[tuple[Stop, datetime, StationMonth]]:
    months = {month.first: month for month in station.months}
    for stop in sorted(station.stops, key=lambda stop: (stop.unit, stop.stopped_at)):
        if stop.kind == RESERVE and stop.started_at and not stop.was_maintained:
            month = months.get(stop.started_at.astimezone(INDIA).date().replace(day=1))
            if month:
                yield stop, stop.started_at, month


def _starts(station: Station, free: int, rulebook: Rulebook) -> list[Start]:
    sizes = {unit.unit: unit.installed_mw for month in station.months for unit in month.units}
    counts: Counter[str] = Counter()
    starts = []
    for stop, started_at, month in restarts(station):
        counts[stop.unit] += 1
        day, hours = started_at.astimezone(INDIA).date(), stop.hours_standing_by(started_at)
        kind = rulebook.get(StartKinds, day).kind(hours)
        holders = {share.beneficiary for share in month.shares if share.percent}
        causers = [code for code in stop.attributed_to if code in holders]
        earns = counts[stop.unit] > free and causers and stop.unit in sizes
        kl = rulebook.get(OilPerStart, day).kl(sizes[stop.unit], kind) if earns else None
        starts.append(
            Start(stop.unit, counts[stop.unit], stop.stopped_at, started_at, rounded(hours, 2), kind, causers, kl)
        )
    return starts


def _shares(station: Station, starts: Sequence[Start], amount: Decimal) -> list[OilShare]:
    held = [(month, share) for month in station.months for share in month.shares]
    days = sum(len(month.period.days) for month in station.months)
    percent = {
        code: rounded(
            total(one.percent * len(month.period.days) for month, one in held if one.beneficiary == code) / days, 4
        )
        for code in sorted({share.beneficiary for _, share in held})
    }
    paying = {(share.beneficiary, month.first) for month, share in held if share.billed}
    caused = [
        (code, start.started_at.astimezone(INDIA).date().replace(day=1))
        for start in starts
        if start.kl is not None
        for code in start.attributed_to
    ]
    counts, billed = Counter(code for code, _ in caused), Counter(one[0] for one in caused if one in paying)
    return [
        OilShare(
            code,
            counts[code],
            percent[code],
            share,
            rounded(Fraction(share) * billed[code] / (counts[code] or 1), 2),
        )
        for code, share in share_by_starts(amount, counts, percent).items()
    ]


def _station(station: Station, rulebook: Rulebook) -> StationOil:
    """Starts after reserve shutdown, beyond the free number, earn a fixed quantity of oil each (4.2(i), (ii)).

    The total is capped at what the station burnt beyond its norm (4.2(iii)).
    """
    rule = rulebook.get(SecondaryOil, station.months[-1].first)
    units = len({unit.unit for month in station.months for unit in month.units})
    starts, use = _starts(station, rule.free_starts_per_unit, rulebook), oil_use(station.months, rule.kl_places)
    free = rule.free_starts_per_unit * units
    allowed = sum((start.kl for start in starts if start.kl is not None), Decimal(0))
    if len(starts) <= free:
        payable, ground = Decimal(0), f"4.2(i): no more than {counted(free, 'start')}"
    elif use.excess_kl <= 0:
        payable, ground = Decimal(0), "4.2(i): consumption is within the norm"
    elif allowed > use.excess_kl:
        payable, ground = use.excess_kl, "4.2(iii): capped by actual consumption"
    else:
        payable, ground = allowed, "4.2(ii): the starts' oil in full"
    amount = rounded(payable * use.rupees_per_kl, 2) if payable else NIL
    return StationOil(
        station=station.code,
        units=units,
        starts=starts,
        free_starts=free,
        allowed_kl=allowed,
        use=use,
        payable_kl=payable,
        amount=amount,
        ground=ground,
        shares=_shares(station, starts, amount),
        quarters=quarterly_use(station, rule.kl_places),
    )


def reported_starts(station: Station) -> int:
    """Starts after reserve shutdown, by Format F-2."""
    return sum(int(unit.rsd_starts or 0) for month in station.months for unit in month.units)


def _doubts(station: Station, result: StationOil) -> Iterator[str]:
    reported = reported_starts(station)
    if reported != len(result.starts) and any(u.rsd_starts is not None for m in station.months for u in m.units):
        yield (
            f"{station.code}: Format F-2 reports {counted(reported, 'start')} after reserve shutdown. "
            f"The SLDC's log has {len(result.starts)}, and these are used."
        )
    for start in result.starts:
        if start.number * result.units > result.free_starts and not start.attributed_to:
            day = Period.containing("day", start.started_at.astimezone(INDIA).date())
            yield f"{station.code}, {start.unit}: the start of {day} is put down to nobody, so it earns nothing."


def calculate(inputs: OilInputs, rulebook: Rulebook) -> OilResult:
    stations = [_station(station, rulebook) for station in inputs.stations]
    bills = [
        CompensationBill(one.station, share.beneficiary, share.billed)
        for one in stations
        for share in one.shares
        if share.beneficiary != one.station
    ]
    warnings = [doubt for pair in zip(inputs.stations, stations, strict=True) for doubt in _doubts(*pair)]
    lines = lines_of((station.code for station in inputs.stations), bills, inputs.names)
    return OilResult(lines=lines, warnings=warnings, stations=stations, bills=bills)
