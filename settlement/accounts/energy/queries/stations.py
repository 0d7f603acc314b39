"""A station's dated master data, as the energy accounts take it."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import cache

from common.calc.missing_inputs import MissingInputs
from registry.models.entities import Entity
from registry.queries.entities import allocations, costs
from registry.queries.tariffs import tariffs
from settlement.accounts.energy.calc.inputs import Terms
from settlement.supply.queries.capacity import InstalledCapacity


class StationTerms:
    def __init__(self) -> None:
        self.tariffs, self._costs, self._allocations = tariffs(), costs(), allocations()
        self.capacity = InstalledCapacity()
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
        return self.capacity.on(station, day)

    def is_commercial(self, station: Entity, day: date) -> bool:
        """Power before commissioning is infirm, and is paid for in the deviation account."""
        has_no_unit_yet = bool(self.capacity.units[station.pk]) and not self.installed_mw(station, day)
        return station.is_member_on(day) and (station.commissioned_date or day) <= day and not has_no_unit_yet

    def over(
        self, station: Entity, days: list[date], priced_from: date | None, missing_inputs: MissingInputs
    ) -> list[Terms]:
        """The terms of days that have a tariff, one entry to each change. Energy is priced from `priced_from`."""
        found: list[Terms] = []
        last = None
        for day in days:
            tariff, installed = self.tariffs.get(station.code, day), self.installed_mw(station, day)
            if not installed:
                missing_inputs.add(f"No installed capacity for {station.code}")
            if not tariff or not installed:
                continue
            figures = (
                installed,
                tariff.afc,
                tariff.napaf_percent,
                tariff.auxiliary_percent,
                tariff.target_plf_percent,
                tariff.incentive_paise_per_kwh,
                self._energy_rate(station, day) if priced_from and day >= priced_from else None,
                self.shares(station, day),
            )
            if figures != last:
                found.append(Terms(day, *figures))
                last = figures
        return found

    def _energy_rate(self, station: Entity, day: date) -> Decimal | None:
        """Energy is billed at the billed cost. The variable cost, which sets the merit order, stands in for it."""
        if (cost := self._costs.get(station.code, day)) is None:
            return None
        return cost.variable_paise_per_kwh if cost.billed_paise_per_kwh is None else cost.billed_paise_per_kwh
