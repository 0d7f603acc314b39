"""Gathers the year to date for a month's State Energy Account, and lists whatever is missing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import groupby

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Fixed, where
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.calc.shares import split
from common.calc.wording import plain
from common.errors import MissingInput
from registry.calc.provisions.energy import PeakingCapacity
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from scheduling.queries.implemented import declared_capacity, misdeclarations
from settlement.accounts.energy.calc.inputs import EnergyInputs, Misdeclared, Station, StationDay
from settlement.accounts.energy.calc.month import MWH_PLACES
from settlement.accounts.energy.queries.stations import StationTerms
from settlement.models.compensation import MonthTotal
from settlement.models.energy import FuelPriceAdjustment
from settlement.supply.queries.supply import Supply, note_gaps, supply

# A month's declared MWh under the blank code, and its scheduled MWh under each beneficiary's.
Totals = Mapping[str, Decimal]


def _counted_days(
    entities: Sequence[Entity], period: Period, registry: StationTerms, missing_inputs: MissingInputs
) -> dict[str, list[date]]:
    """Each station's days of the year so far: those in commercial operation with a tariff."""
    to_date = [day for day in Period.containing("year", period.first).days if day <= period.last]
    counted = {}
    for station in (entity for entity in entities if entity.is_station):
        own = [day for day in to_date if registry.is_commercial(station, day)]
        tariffed = [day for day in own if registry.tariffs.get(station.code, day)]
        untariffed = sorted(set(own) - set(tariffed))
        if lacking := [day for day in untariffed if day >= period.first and registry.shares(station, day)]:
            missing_inputs.add(f"No tariff for {station.code} from {lacking[0]}")
        elif tariffed and tariffed[-1] >= period.first:
            counted[station.code] = tariffed
    return counted


def _given_totals(first: date, last: date) -> Mapping[tuple[str, date], Totals]:
    found: dict[tuple[str, date], dict[str, Decimal]] = defaultdict(dict)
    for row in MonthTotal.objects.filter(month__range=(first.replace(day=1), last)).select_related(
        "station", "beneficiary"
    ):
        mwh = row.scheduled_mwh if row.beneficiary else row.declared_mwh
        if mwh is not None:
            found[row.station.code, row.month][str(row.beneficiary or "")] = mwh
    return found


def _spread(totals: Totals, days: Sequence[date]) -> list[StationDay]:
    evenly = {str(day): 1 for day in days}
    daily = {code: split(round(mwh, MWH_PLACES), evenly, MWH_PLACES) for code, mwh in sorted(totals.items())}
    return [
        StationDay(day, daily[""][str(day)], {code: mwh[str(day)] for code, mwh in daily.items() if code})
        for day in days
    ]


class _Year:
    """Turns the blocks of the year so far into each station's days."""

    def __init__(
        self, found: Supply, registry: StationTerms, rulebook: Rulebook, missing_inputs: MissingInputs
    ) -> None:
        self.rulebook, unused = rulebook, rulebook.fresh()
        self.peaking = [unused.find(PeakingCapacity, day) for day in found.days]
        self.found, self.registry, self.missing_inputs = found, registry, missing_inputs
        self.totals = _given_totals(found.days[0], found.days[-1])
        self.from_totals: dict[str, list[date]] = defaultdict(list)

    def _peak_mw(self, station: Entity, declared: Series) -> list[Decimal | None]:
        """A hydro station's capacity for a day is the most that it declared for as long as the rulebook's hours."""
        peaks: list[Decimal | None] = [None] * len(self.found.days)
        for number, (day, rule) in enumerate(zip(self.found.days, self.peaking, strict=True)):
            if rule and station.on(day).fuel in rule.fuels and declared.present[number].all():
                blocks = self.rulebook.get(PeakingCapacity, day).hours * 60 // self.found.minutes
                held = Fixed(np.sort(declared.values.units[number])[[-blocks]], declared.values.scale)
                peaks[number] = held.trimmed().decimal()
        return peaks

    def _require_possible(self, station: Entity, totals: Totals, days: Sequence[date]) -> None:
        """A month's totals cannot be more than the installed capacity gives in its hours."""
        most = 24 * sum(
            self.registry.installed_mw(station, day) or 0 for day in Period.containing("month", days[0]).days
        )
        if most and totals.get("", 0) > most:
            self.missing_inputs.add(
                f"{station.code} declared more than its installed capacity in {days[0]:%B %Y}: station_months has "
                f"{plain(totals[''])} MWh, and {plain(most)} are possible"
            )

    def days_of(self, station: Entity, own: Sequence[date], declared: Series, must_declare: bool) -> list[StationDay]:
        found, code, scheduled = self.found, station.code, self.found.stations[station.code]
        capacity = found.daily_mwh(where(declared.present, declared.values, 0))
        is_declared = np.asarray(declared.present.all(axis=1))
        is_whole = np.asarray(scheduled.known.all(axis=1)) & (is_declared | (not must_declare))
        by_buyer = {buyer: found.daily_mwh(mw) for buyer, mw in sorted(scheduled.mw.items()) if buyer}
        sold = found.daily_mwh(found.sold_mw(code) + scheduled.mw.get("", 0))
        peaks = self._peak_mw(station, declared)
        needs_blocks, days = np.zeros((len(found.days), 1), dtype=bool), []
        for month, group in groupby(own, lambda day: day.replace(day=1)):
            dates = list(group)
            numbers, totals = [(day - found.days[0]).days for day in dates], self.totals.get((code, month))
            if totals and not is_whole[numbers].all():
                wanted = {"", *(buyer for day in dates for buyer in self.registry.shares(station, day))}
                lacking = [one or "its declared MWh" for one in sorted(wanted - set(totals))]
                self.missing_inputs.add(
                    *(f"No station_months row of {code} in {month:%B %Y} for {one}" for one in lacking)
                )
                self._require_possible(station, totals, dates)
                days += [] if lacking else _spread(totals, dates)
                self.from_totals[code].append(month)
                continue
            needs_blocks[numbers] = True
            for day, number in zip(dates, numbers, strict=True):
                energy = {buyer: mwh[number] for buyer, mwh in by_buyer.items() if mwh[number]}
                offered = capacity[number] if is_declared[number] else None
                days.append(StationDay(day, offered, energy, sold[number], peaks[number], day in scheduled.inferred))
        self.missing_inputs.add(*scheduled.missing(found.days, needs_blocks))
        if must_declare:
            over = self.registry.capacity.over_declared(station, found.days, declared)[0]
            self.missing_inputs.add(*over.messages(found.days, needs_blocks))
        note_gaps(
            self.missing_inputs, f"declaration for {code}", found.days, needs_blocks & ~declared.present & must_declare
        )
        return days


def _with_fuels(station: Entity, days: Sequence[StationDay], last_fuel: str) -> list[StationDay]:
    return [
        day if (fuel := station.on(day.date).fuel) == last_fuel else replace(day, earlier_fuel=fuel) for day in days
    ]


def _notes(counted: Mapping[str, Sequence[date]], from_totals: Mapping[str, Sequence[date]], since: date) -> list[str]:
    notes = []
    for start in sorted({own[0] for own in counted.values()} - {since}):
        late = ", ".join(code for code, own in counted.items() if own[0] == start)
        notes.append(f"The year is counted from {start}, the first commercial day with a tariff, for {late}.")
    for months in sorted({tuple(own) for own in from_totals.values()}):
        codes = ", ".join(code for code, own in from_totals.items() if tuple(own) == months)
        named = ", ".join(f"{month:%b %Y}" for month in months)
        notes.append(f"Imported totals, spread evenly over the days, stand in for the blocks of {codes} in {named}.")
    return notes


def gather(period: Period, rulebook: Rulebook) -> EnergyInputs:
    missing_inputs, registry, entities = MissingInputs(), StationTerms(), entities_by_code()
    counted, year = (
        _counted_days(list(entities.values()), period, registry, missing_inputs),
        Period.containing("year", period.first),
    )
    if not counted:
        missing_inputs.stop_if_any(f"The energy account for {period}")
        raise MissingInput(f"No station has a tariff or an allocation in {period}. Import the tariffs first.")
    start = min(own[0] for own in counted.values())
    days = [day for day in year.days if start <= day <= period.last]
    found = supply([entities[code] for code in counted], days, rulebook, missing_inputs)
    declared = declared_capacity(list(counted), days, found.minutes)
    so_far = _Year(found, registry, rulebook, missing_inputs)
    adjustments = FuelPriceAdjustment.objects.filter(month=period.first).values_list("station__code", "paise_per_kwh")
    misdeclared, fpa, stations = misdeclarations(year.first, period.last), dict(adjustments), []
    for row, (code, own) in enumerate(counted.items()):
        entity = entities[code].on(period.last)
        terms = registry.over(entity, own, period.first, missing_inputs)
        own_days = so_far.days_of(entity, own, declared[row], any(one.afc for one in terms))
        station = Station(
            code,
            entity.kind,
            entity.fuel,
            terms,
            _with_fuels(entities[code], own_days, entity.fuel),
            [Misdeclared(one.date, one.reason) for one in misdeclared if one.station == code],
            fpa.get(code),
        )
        billed = [day.date for day in station.days if terms and day.date >= period.first and day.scheduled_mwh]
        if unpriced := [day for day in billed if station.terms_on(day).energy_paise_per_kwh is None]:
            missing_inputs.add(f"No variable cost for {code} from {unpriced[0]}")
        stations.append(station)
    missing_inputs.stop_if_any(f"The energy account for {period}, which counts the year to date,")

    notes = [*dict.fromkeys(found.notes), *_notes(counted, so_far.from_totals, year.first)]
    notes += [
        f"{one.code} changed its fuel during the year. Each day's capacity charge follows the rule for that day's fuel."
        for one in stations
        if any(day.earlier_fuel is not None for day in one.days)
    ]
    notes += [
        f"{one.station} misdeclared on {one.date}. It has no tariff here, so no penalty is worked out."
        for one in misdeclared
        if one.date >= period.first and one.station not in counted
    ]
    traded = found.traded(period.first)
    named = {*counted, *(code for one in traded for code in (one.seller, one.buyer) if code)}
    named |= {buyer for one in stations for terms in one.terms for buyer in terms.shares}
    named |= {buyer for one in stations for day in one.days for buyer in day.scheduled_mwh}
    return EnergyInputs(period.first, {code: entities[code].name for code in sorted(named)}, stations, traded, notes)
