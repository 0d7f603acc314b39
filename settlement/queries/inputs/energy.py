"""Gathers the year to date for a month's State Energy Account, and lists whatever is missing."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Mask, where
from common.calc.holes import Holes
from common.errors import MissingInput
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from scheduling.queries.implemented import declared_capacity, misdeclarations
from settlement.calc.energy.inputs import EnergyInputs, Misdeclared, Station, StationDay
from settlement.models.energy import FuelPriceAdjustment
from settlement.queries.stations import StationTerms
from settlement.queries.supply import supply


def note_gaps(holes: Holes, what: str, days: Sequence[date], missing: Mask) -> None:
    """Whole days that run on from one another are one line, or a year's gap would fill pages."""
    is_whole = np.asarray(missing.all(axis=1))
    for number in np.flatnonzero(np.asarray(missing.any(axis=1))).tolist():
        if number and is_whole[number] and is_whole[number - 1]:
            continue
        last = number
        while is_whole[number] and last + 1 < len(days) and is_whole[last + 1]:
            last += 1
        if last > number:
            holes.add(f"No {what} from {days[number]} to {days[last]}")
        else:
            holes.blocks(what, days[number], missing[number])


def gather(period: Period, rulebook: Rulebook) -> EnergyInputs:
    holes, registry, entities = Holes(), StationTerms(), entities_by_code()
    year = Period.containing("year", period.first)
    to_date = [day for day in year.days if day <= period.last]
    counted: dict[str, list[date]] = {}
    for station in (entity for entity in entities.values() if entity.is_station):
        own = [day for day in to_date if registry.is_commercial(station, day)]
        tariffed = [day for day in own if registry.tariffs.get(station.code, day)]
        untariffed = sorted(set(own) - set(tariffed))
        if lacking := [day for day in untariffed if day >= period.first and registry.shares(station, day)]:
            holes.add(f"No tariff for {station.code} from {lacking[0]}")
        elif tariffed and tariffed[-1] >= period.first:
            counted[station.code] = tariffed
    if not counted:
        holes.stop_if_any(f"The energy account for {period}")
        raise MissingInput(f"No station has a tariff or an allocation in {period}. Import the tariffs first.")

    days = to_date[to_date.index(min(own[0] for own in counted.values())) :]
    found = supply([entities[code] for code in counted], days, rulebook, holes)
    declared = declared_capacity(list(counted), days, found.minutes)
    adjustments = dict(
        FuelPriceAdjustment.objects.filter(month=period.first).values_list("station__code", "paise_per_kwh")
    )
    misdeclared, stations, notes = misdeclarations(year.first, period.last), [], list(dict.fromkeys(found.notes))
    for row, (code, own) in enumerate(counted.items()):
        entity, scheduled = entities[code], found.stations[code]
        terms = registry.over(entity, own, period.first, holes)
        counts = np.isin(np.array(days, dtype=object), np.array(own, dtype=object))[:, None]
        note_gaps(holes, f"schedule for {code}", days, counts & ~scheduled.known)
        if any(one.afc for one in terms):
            note_gaps(holes, f"declaration for {code}", days, counts & ~declared.present[row])
        capacity = found.daily_mwh(where(declared.present[row], declared.values[row], 0))
        is_declared = np.asarray(declared.present[row].all(axis=1))
        by_buyer = {buyer: found.daily_mwh(mw) for buyer, mw in sorted(scheduled.mw.items()) if buyer}
        sold = found.daily_mwh(found.sold_mw(code) + scheduled.mw.get("", 0))
        station = Station(
            code,
            entity.kind,
            entity.fuel,
            terms,
            [
                StationDay(
                    days[number],
                    capacity[number] if is_declared[number] else None,
                    {buyer: mwh[number] for buyer, mwh in by_buyer.items() if mwh[number]},
                    sold[number] or Decimal(0),
                )
                for number in np.flatnonzero(counts).tolist()
            ],
            [Misdeclared(one.date, one.reason) for one in misdeclared if one.station == code],
            adjustments.get(code),
        )
        billed = [day.date for day in station.days if terms and day.date >= period.first and day.scheduled_mwh]
        if unpriced := [day for day in billed if station.terms_on(day).energy_paise_per_kwh is None]:
            holes.add(f"No variable cost for {code} from {unpriced[0]}")
        stations.append(station)
    holes.stop_if_any(f"The energy account for {period}, which counts the year to date,")

    for start in sorted({own[0] for own in counted.values()} - {year.first}):
        late = ", ".join(code for code, own in counted.items() if own[0] == start)
        notes.append(
            f"The year is counted from {start}, the first day of commercial operation with a tariff, for {late}."
        )
    notes += [
        f"{one.station} misdeclared on {one.date}. It has no tariff here, so no penalty is worked out."
        for one in misdeclared
        if one.date >= period.first and one.station not in counted
    ]
    named = {code for one in stations for code in (one.code, *(buyer for terms in one.terms for buyer in terms.shares))}
    named |= {buyer for one in stations for day in one.days for buyer in day.scheduled_mwh}
    names = {code: entities[code].name for code in sorted(named)}
    return EnergyInputs(period.first, names, stations, found.traded(period.first), notes)
