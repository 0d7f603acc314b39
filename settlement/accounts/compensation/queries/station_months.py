"""Each covered station's months, as the part-load and secondary oil accounts take them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Fixed, energy_of, rounded
from common.calc.missing_inputs import MissingInputs
from common.calc.wording import plain
from common.errors import MissingInput
from metering.queries.actuals import entity_actuals
from registry.calc.ppas import BIDS, NO_PROVISION
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity, Unit
from registry.models.ppas import CompensationTerms
from registry.queries.entities import entities_by_code
from registry.queries.ppas import Contracts
from registry.queries.tariffs import tariffs
from scheduling.calc.shutdowns import TERM_SALES
from scheduling.queries.implemented import declared_capacity, scheduled_transactions
from scheduling.queries.shutdowns import stops
from settlement.accounts.compensation.calc.inputs import BeneficiaryShare, Station, StationMonth, Terms
from settlement.accounts.compensation.queries.format_f2 import returns_in_force
from settlement.models.compensation import FormatF2, MonthTotal
from settlement.supply.calc.division import COARSE_ROUNDING_MW, UNALLOCATED, Discrepancy
from settlement.supply.queries.capacity import InstalledCapacity
from settlement.supply.queries.requisitions import requisitions
from settlement.supply.queries.supply import note_gaps

ZERO = Decimal(0)


@dataclass
class _Energy:
    """A station's month, in MWh."""

    source: str
    declared: Decimal = ZERO
    actual: Decimal = ZERO
    entitled: dict[str, Decimal] = field(default_factory=dict)
    scheduled: dict[str, Decimal] = field(default_factory=dict)
    missing_inputs: MissingInputs = field(default_factory=MissingInputs)
    has_blocks: bool = False
    # Unlike a gap, these do not have a month's imported totals stand in for its blocks.
    contradictions: list[str] = field(default_factory=list)


def _add(totals: dict[str, Decimal], code: str, mwh: Decimal) -> None:
    totals[code] = totals.get(code, ZERO) + mwh


class _Blocks:
    """Days of one block length, read for all the stations at once."""

    def __init__(self, codes: Sequence[str], days: Sequence[date], minutes: int) -> None:
        self.codes, self.days, self.minutes = codes, days, minutes
        self.declared = declared_capacity(codes, days, minutes)
        self.actuals = entity_actuals(codes, days, minutes)
        self.sales = scheduled_transactions(days, minutes)
        self.supply = requisitions(codes, days, minutes, self.sales)
        self.entities, self.capacity = entities_by_code(), InstalledCapacity()

    def _daily(self, mw: Fixed) -> list[Decimal]:
        return energy_of(mw.sum(-1), self.minutes).decimals()

    def _note_gaps(self, energy: _Energy, code: str) -> None:
        row, own = self.codes.index(code), self.supply[code]
        declared = self.declared[row]
        energy.has_blocks |= bool(declared.present.any() or own.known.any())
        note_gaps(energy.missing_inputs, f"declaration for {code}", self.days, ~declared.present)
        energy.missing_inputs.add(*own.missing(self.days))
        # The beneficiaries pay by what each left unrequisitioned, so dividing a total among them would decide the bill.
        is_divided = np.array([[day in own.divided] for day in self.days])
        note_gaps(energy.missing_inputs, f"schedule by beneficiary for {code}", self.days, is_divided)
        energy.missing_inputs.add(*(gap for day in self.days for gap in self.actuals.gaps.get((code, day), ())))
        energy.contradictions += self.capacity.over_declared(self.entities[code], self.days, declared)[0].messages(
            self.days
        )

    def add_to(self, energy: _Energy, code: str, contracts: Contracts) -> None:
        self._note_gaps(energy, code)
        row = self.codes.index(code)
        energy.actual += self.actuals.mwh.values[row].total()
        parts = {buyer: self._daily(mw) for buyer, mw in self.supply[code].mw.items()}
        sales = [(sale, self._daily(sale.mw.values)) for sale in self.sales if sale.seller == code]
        for at, (day, declared_mwh) in enumerate(zip(self.days, self._daily(self.declared.values[row]), strict=True)):
            held = contracts.holdings(code, day)
            energy.declared += declared_mwh
            for holder, percent in held.items():
                _add(energy.entitled, holder, declared_mwh * percent / 100)
            sold = {buyer: daily[at] for buyer, daily in parts.items()}
            merchant = sold.pop(UNALLOCATED, ZERO)
            for sale, daily in sales:
                if sale.kind not in TERM_SALES or not sale.buyer:
                    merchant += daily[at]
                elif daily[at]:
                    _add(sold, sale.buyer, daily[at])
                    if sale.buyer not in held:
                        energy.missing_inputs.add(
                            f"No share of {code} for {sale.buyer}, who buys under {sale.code}: "
                            "give its percent in compensation_terms"
                        )
            # Only a part-tied station counts its merchant sales, as those of its pseudo beneficiary.
            if code in held:
                _add(sold, code, merchant)
            elif (rest := self.supply[code].mw.get(UNALLOCATED)) is not None:
                unexplained = Discrepancy(
                    f"No schedule by beneficiary for {code}",
                    rest[at : at + 1] > COARSE_ROUNDING_MW,
                    rest[at : at + 1],
                    "is unexplained, and all of the station is tied. Give each beneficiary's rows or transaction",
                )
                energy.missing_inputs.add(*unexplained.messages([day]))
            for buyer, mwh in sold.items():
                _add(energy.scheduled, buyer, mwh)


def _from_blocks(codes: Sequence[str], month: Period, rulebook: Rulebook, contracts: Contracts) -> dict[str, _Energy]:
    energies = {code: _Energy("Schedules and meters") for code in codes}
    for minutes, days in groupby(month.days, lambda day: rulebook.get(TimeBlock, day).minutes):
        blocks = _Blocks(codes, list(days), minutes)
        for code, energy in energies.items():
            blocks.add_to(energy, code, contracts)
    return energies


def _mean_percent(code: str, month: Period, contracts: Contracts) -> dict[str, Fraction]:
    summed: dict[str, Decimal] = {}
    for day in month.days:
        for holder, percent in contracts.holdings(code, day).items():
            _add(summed, holder, percent)
    return {holder: Fraction(percent) / len(month.days) for holder, percent in summed.items()}


def _from_totals(code: str, month: Period, rows: Sequence[MonthTotal], percent: dict[str, Fraction]) -> _Energy:
    own = next((row for row in rows if row.beneficiary is None), None)
    energy = _Energy("Month's totals, as imported")
    energy.scheduled = {row.beneficiary.code: row.scheduled_mwh or ZERO for row in rows if row.beneficiary}
    for holder in percent.keys() - energy.scheduled.keys():
        energy.missing_inputs.add(f"No station_months row for {code} and its beneficiary {holder} in {month}")
    if own is None:
        energy.missing_inputs.add(f"No station_months row with the declared and actual MWh of {code} in {month}")
    else:
        energy.declared, energy.actual = own.declared_mwh or ZERO, own.actual_mwh or ZERO
    energy.entitled = {one: rounded(Fraction(energy.declared) * share / 100, 6) for one, share in percent.items()}
    return energy


def _terms(row: CompensationTerms | None) -> Terms:
    if row is None or row.method not in BIDS:
        return Terms()
    quoted = row.quoted_paise_per_kwh
    return Terms(row.method, None if quoted is None else quoted / 100, row.net_heat_rate)


def _shares(
    code: str, day: date, energy: _Energy, percent: dict[str, Fraction], contracts: Contracts
) -> list[BeneficiaryShare]:
    def share(holder: str) -> BeneficiaryShare:
        terms = contracts.terms(code, holder, day)
        provided = terms is None or terms.method != NO_PROVISION
        return BeneficiaryShare(
            beneficiary=holder,
            percent=Decimal(plain(rounded(percent.get(holder, 0), 6))),
            entitled_mwh=Decimal(plain(energy.entitled.get(holder, ZERO))),
            scheduled_mwh=Decimal(plain(energy.scheduled.get(holder, ZERO))),
            terms=_terms(terms if provided else contracts.terms(code, "", day)),
            billed=provided and holder != code,
        )

    return [share(holder) for holder in sorted({*percent, *(one for one, mwh in energy.scheduled.items() if mwh)})]


def _auxiliary(norm: Decimal, terms: CompensationTerms | None, filed: FormatF2) -> Decimal:
    """4.1(iv): a bid project gets the norm, or what its contracted capacity implies if that is less."""
    if terms is None or terms.method not in BIDS or terms.contracted_mw is None:
        return norm
    installed = Fraction(sum(unit.installed_mw for unit in filed.units))
    return min(norm, max(rounded((installed - Fraction(terms.contracted_mw)) * 100 / installed, 4), ZERO))


def _hours_out_of_service(units: Sequence[Unit], month: Period) -> dict[str, int]:
    """The hours before a unit's commissioning or after its retirement, for each unit that serves part of the month."""
    found = {}
    for unit in units:
        since, until = unit.commissioned_date or date.min, unit.retired_date or date.max
        if (
            since <= month.last
            and until >= month.first
            and (days := sum(not since <= day < until for day in month.days))
        ):
            found[unit.name] = 24 * days
    return found


def gather_stations(
    entities: Sequence[Entity], months: Sequence[Period], rulebook: Rulebook, missing_inputs: MissingInputs
) -> list[Station]:
    """A month with anything missing is left out, and noted in `missing_inputs`. Terms and norms are
    those of its first day.
    """
    contracts, norms = Contracts(), tariffs()
    span = (months[0].first, months[-1].last)
    filed = {(row.station.code, row.month): row for row in returns_in_force().filter(month__range=span)}
    given: dict[tuple[str, date], list[MonthTotal]] = {}
    for row in MonthTotal.objects.filter(month__range=span).select_related("station", "beneficiary"):
        given.setdefault((row.station.code, row.month), []).append(row)
    units: dict[str, list[Unit]] = {}
    for unit in Unit.objects.select_related("station"):
        units.setdefault(unit.station.code, []).append(unit)
    found: dict[str, list[StationMonth]] = {}
    for month in months:
        day = month.first
        codes = [one.code for one in entities if one.is_station and contracts.covers(one, day, rulebook)]
        for code, energy in _from_blocks(codes, month, rulebook, contracts).items() if codes else ():
            percent, norm, form = _mean_percent(code, month, contracts), norms.get(code, day), filed.get((code, day))
            if energy.missing_inputs.found and (code, day) in given:
                energy = _from_totals(code, month, given[code, day], percent)
            elif not energy.has_blocks:
                energy.missing_inputs.found = {
                    f"No declarations, schedules or station_months rows for {code} in {month}": None
                }
            missing_inputs.add(*([] if form else [f"No Format F-2 from {code} for {month}"]))
            missing_inputs.add(*([] if norm else [f"No tariff (NAPAF and auxiliary consumption) for {code} on {day}"]))
            missing_inputs.add(*energy.missing_inputs.found, *energy.contradictions)
            if form and norm and not energy.missing_inputs.found:
                made = StationMonth(
                    first=day,
                    napaf_percent=norm.napaf_percent,
                    auxiliary_percent=_auxiliary(norm.auxiliary_percent, contracts.terms(code, "", day), form),
                    declared_mwh=Decimal(plain(energy.declared)),
                    actual_mwh=Decimal(plain(energy.actual)),
                    shares=_shares(code, day, energy, percent, contracts),
                    units=form.units,
                    hours_out_of_service=_hours_out_of_service(units.get(code, []), month),
                    claimed=form.claimed,
                    source=f"{energy.source}; Format F-2 version {form.version}",
                )
                found.setdefault(code, []).append(made)
    logged = stops(list(found), *span)
    supercritical = sorted(Unit.objects.filter(supercritical=True).values_list("station__code", "name"))
    return [
        Station(
            code=code,
            months=found[code],
            supercritical_units=[name for station, name in supercritical if station == code],
            stops=[stop for stop in logged if stop.station == code],
        )
        for code in sorted(found)
    ]


def names_of(stations: Sequence[Station], known: dict[str, Entity]) -> dict[str, str]:
    codes = {share.beneficiary for station in stations for month in station.months for share in month.shares}
    return {code: known[code].name for code in sorted(codes | {station.code for station in stations})}


def require_stations(stations: Sequence[Station], period: Period) -> None:
    if not stations:
        raise MissingInput(
            f"No station earns compensation in {period}. Register the State's coal stations, "
            "and give each IPP its row in compensation_terms."
        )
