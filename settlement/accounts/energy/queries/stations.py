"""A station's dated master data, as the energy accounts take it."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cache

from common.calc.missing_inputs import MissingInputs
from registry.models.entities import Entity, Unit
from registry.queries.entities import allocations, costs
from registry.queries.tariffs import tariffs
from settlement.accounts.energy.calc.inputs import Terms


class StationTerms:
    def __init__(self) -> None:
        self.tariffs, self._costs, self._allocations = tariffs(), costs(), allocations()
        self._units: dict[int, list[Unit]] = defaultdict(list)
        for unit in Unit.objects.all():
            self._units[unit.station_id].append(unit)
        self._shares_on = cache(self._all_shares)

    def _all_shares(self, day: date) -> dict[str, dict[str, Decimal]]:
        found: dict[str, dict[str, Decimal]] = defaultdict(dict)
        for (station, beneficiary), row in sorted(self._allocations.on(day).items()):
            if row.percent:
                found[station][beneficiary] = row.percent
        return found

    def shares(self, station: Entity, day: date) -> dict[str, Decimal]:
        return self._shares_on(day).get(station.code, {})

    def installed_mw(self, station: Entity, day: date) -> Decimal | None:
        """That of the units in service, where units have dates; otherwise the station's own figure comes first."""
        units = self._units[station.pk]
        if not units or (station.installed_mw and not any(one.commissioned_date or one.retired_date for one in units)):
            return station.installed_mw
        in_service = (
            one for one in units if (one.commissioned_date or date.min) <= day < (one.retired_date or date.max)
        )
        return sum((one.installed_mw for one in in_service), Decimal(0))

    def is_commercial(self, station: Entity, day: date) -> bool:
        """Power before commissioning is infirm, and is paid for in the deviation account."""
        has_no_unit_yet = bool(self._units[station.pk]) and not self.installed_mw(station, day)
        return station.is_member_on(day) and (station.commissioned_date or day) <= day and not has_no_unit_yet

    def over(
        self, station: Entity, days: list[date], priced_from: date | None, missing_inputs: MissingInputs
    ) -> list[Terms]:
        """The terms of days that have a tariff, one entry to each change. Energy is priced from `priced_from`."""
        found: list[Terms] = []
        for day in days:
            tariff, installed = self.tariffs.get(station.code, day), self.installed_mw(station, day)
            if not installed:
                missing_inputs.add(f"No installed capacity for {station.code}")
            if not tariff or not installed:
                continue
            cost = self._costs.get(station.code, day) if priced_from and day >= priced_from else None
            terms = Terms(
                day,
                installed,
                tariff.afc,
                tariff.napaf_percent,
                tariff.auxiliary_percent,
                tariff.target_plf_percent,
                tariff.incentive_paise_per_kwh,
                cost.variable_paise_per_kwh if cost else None,
                self.shares(station, day),
            )
            if not found or replace(found[-1], from_date=day) != terms:
                found.append(terms)
        return found
