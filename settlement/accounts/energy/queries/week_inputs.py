"""Gathers a week's blocks for the weekly energy account, and lists whatever is missing."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Fixed, Mask, energy_of
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.errors import MissingInput
from metering.queries.actuals import entity_actuals
from metering.queries.reactive import point_kvarh
from registry.calc.provisions.energy import WeeklyEnergy
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.agents import behind_stations
from registry.queries.entities import entities_by_code
from scheduling.queries.implemented import declared_capacity, misdeclarations
from settlement.accounts.energy.calc.week import Flow, Misdeclaration, Target, WeekInputs
from settlement.accounts.energy.queries.stations import StationTerms
from settlement.supply.queries.supply import note_gaps, supply


def _drawals(
    discoms: Sequence[Entity], days: Sequence[date], minutes: int, missing_inputs: MissingInputs
) -> Iterator[Flow]:
    codes = [discom.code for discom in discoms]
    actuals = entity_actuals(codes, days, minutes)
    is_member = {one.code: np.array([[one.is_member_on(day)] for day in days]) for one in discoms}

    def while_member(code: str, energy: Series) -> Series:
        """A meter runs on after a membership has ended, and what it records then is not the Discom's."""
        return Series(energy.only(is_member[code]).values.trimmed(), energy.present | ~is_member[code])

    for row, discom in enumerate(discoms):
        missing_inputs.add(
            *(gap for day in days if discom.is_member_on(day) for gap in actuals.gaps.get((discom.code, day), ()))
        )
        yield Flow("drawn", discom.code, "", while_member(discom.code, actuals.mwh[row]))
    for (code, point), kvarh in point_kvarh(codes, days, minutes).items():
        yield Flow("reactive", code, point, while_member(code, kvarh))


def gather(period: Period, rulebook: Rulebook) -> WeekInputs:
    missing_inputs, registry, entities = MissingInputs(), StationTerms(), entities_by_code()
    days = [day for day in period.days if rulebook.find(WeeklyEnergy, day)]
    behind = behind_stations(entities.values(), days)
    stations = [
        one
        for one in entities.values()
        if one.is_station and any(registry.is_commercial(one, day) and (one.code, day) not in behind for day in days)
    ]
    discoms = [one for one in entities.values() if one.kind == "discom" and any(map(one.is_member_on, days))]
    if not stations and not discoms:
        raise MissingInput(f"No entity is in the energy account for {period}. Import the entities first.")
    found = supply(stations, days, rulebook, missing_inputs)
    declared = declared_capacity([station.code for station in stations], days, found.minutes)

    def energy(mw: Fixed, present: Mask | None = None) -> Series:
        mwh = Series.of(energy_of(mw, found.minutes).trimmed())
        return mwh if present is None else mwh.only(present)

    flows, targets, undeclared, untargeted = [], [], [], []
    for row, station in enumerate(stations):
        code, own = station.code, [day for day in days if registry.is_commercial(station, day)]
        counts = np.array([[day in own] for day in days])
        missing_inputs.add(*found.stations[code].missing(days, counts))
        if station.kind != "isgs":
            flows.append(Flow("declared", code, "", energy(declared.values[row], declared.present[row])))
            undeclared += [code] if (counts & ~declared.present[row]).any() else []
            if (norms := registry.tariffs.get(code, own[-1])) and norms.afc:
                note_gaps(missing_inputs, f"declaration for {code}", days, counts & ~declared.present[row])
        flows += [Flow("scheduled", code, buyer, energy(mw)) for buyer, mw in sorted(found.stations[code].mw.items())]
        for day in own:
            tariff, installed = registry.tariffs.get(code, day), registry.installed_mw(station, day)
            if not (shares := registry.shares(station, day)):
                continue
            if tariff and installed:
                targets.append(Target(code, day, installed, tariff.auxiliary_percent, tariff.napaf_percent, shares))
            else:
                untargeted.append(code)
    flows += _drawals(discoms, days, found.minutes, missing_inputs)
    flows += [
        Flow("traded", party, one.code, energy(found.traded_mw[one.code]))
        for one in found.transactions
        for party in filter(None, (one.seller, one.buyer))
    ]
    missing_inputs.stop_if_any(f"The energy account for {period}")

    unread = [flow.other for flow in flows if flow.item == "reactive" and not flow.energy.present.all()]
    blanks = {
        "Declared capacity is left blank where there is no declaration, for": undeclared,
        "Reactive energy is left blank where the meter gave no block values, at": unread,
        "There is no tariff or installed capacity, and so no target availability, for": untargeted,
    }
    notes = [f"{text} {', '.join(dict.fromkeys(codes))}." for text, codes in blanks.items() if codes]
    return WeekInputs(
        days,
        found.minutes,
        {code: entities[code].name for code in sorted({flow.entity for flow in flows})},
        flows,
        targets,
        [Misdeclaration(one.station, one.date, one.reason) for one in misdeclarations(days[0], days[-1])],
        found.traded(days[0]),
        [*dict.fromkeys(found.notes), *notes],
    )
