"""Stations' installed capacity day by day, and the declarations and schedules that pass it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, where
from common.calc.series import Series
from registry.models.entities import Entity, Unit
from scheduling.models.submissions import Waiver
from settlement.supply.calc.division import Discrepancy

# A hydro station may run a tenth over its installed capacity. Nothing runs further over it.
OVERLOAD = Decimal("1.1")


class InstalledCapacity:
    """Reads every unit once, and answers for any station and day."""

    def __init__(self) -> None:
        self.units: dict[int, list[Unit]] = defaultdict(list)
        for unit in Unit.objects.all():
            self.units[unit.station_id].append(unit)

    def on(self, station: Entity, day: date) -> Decimal | None:
        """That of the units in service, where units have dates; otherwise the station's own figure comes first."""
        units, own = self.units[station.pk], station.on(day).installed_mw
        if not units or (own and not any(one.commissioned_date or one.retired_date for one in units)):
            return own
        in_service = (
            one for one in units if (one.commissioned_date or date.min) <= day < (one.retired_date or date.max)
        )
        return sum((one.installed_mw for one in in_service), Decimal(0))

    def over(self, station: Entity, days: Sequence[date]) -> Series:
        """MW as `[days, 1]`, missing on a day when none is on record."""
        daily = [self.on(station, day) or Decimal(0) for day in days]
        distinct = {mw: number for number, mw in enumerate(dict.fromkeys(daily))}
        mw = Fixed.of(list(distinct))[[distinct[one] for one in daily]].reshape(-1, 1)
        return Series(mw, mw > 0)

    def over_declared(self, station: Entity, days: Sequence[date], declared: Series) -> tuple[Discrepancy, Discrepancy]:
        """A station may not declare more than is installed (Haryana 7.2), unless the SLDC has recorded an exception.

        Returns the blocks in which it did so with no exception, and those with one.
        """
        installed = self.over(station, days)
        blocks, waived = declared.present & installed.present & (declared.values > installed.values), set()
        if blocks.any():
            rows = Waiver.objects.filter(entity=station, rule=Waiver.Rule.INSTALLED)
            waived = set(rows.values_list("date", flat=True))
        is_waived = np.array([[day in waived] for day in days])
        what = f"{station.code} declared more than its installed capacity"
        return (
            Discrepancy(what, blocks & ~is_waived, declared.values, "is declared. Correct that, or the capacity"),
            Discrepancy(what, blocks & is_waived, declared.values, "is declared, by the SLDC's recorded exception"),
        )

    def available(self, station: Entity, days: Sequence[date], declared: Series) -> Series:
        """The MW that entitlements are shares of: what was declared, or else what is installed.

        A declaration above installed capacity entitles nobody to more, unless the SLDC has recorded an exception.
        """
        installed, is_over = self.over(station, days), self.over_declared(station, days, declared)[0].blocks
        return Series(where(is_over, installed.values, declared.values), declared.present).filled(installed)

    def over_scheduled(self, station: Entity, days: Sequence[date], total: Fixed) -> Discrepancy:
        """The blocks in which a station's whole schedule is more than it could generate."""
        installed = self.over(station, days)
        return Discrepancy(
            f"{station.code} is scheduled beyond its installed capacity",
            installed.present & (total > installed.values * OVERLOAD),
            total,
            "is scheduled. A figure may be mistyped, or a sale loaded twice",
        )
