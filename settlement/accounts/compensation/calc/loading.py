"""Average unit loading (mechanism 3.1), and the weighted figures of a calculation period."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from common.calc.blocks import block_start
from scheduling.calc.shutdowns import MERCHANT, OUTAGE, RESERVE
from settlement.accounts.compensation.calc.format_f2 import UnitReturn, hours_in
from settlement.accounts.compensation.calc.inputs import Station, StationMonth

Number = Decimal | Fraction | int


def total(values: Iterable[Number]) -> Fraction:
    return sum((Fraction(value) for value in values), Fraction(0))


def mean(pairs: Iterable[tuple[Number, Number]]) -> Fraction:
    """Of values and their weights. Where nothing has weight, all count alike."""
    given = [(Fraction(value), Fraction(weight)) for value, weight in pairs]
    if weights := total(weight for _, weight in given):
        return total(value * weight for value, weight in given) / weights
    return total(value for value, _ in given) / len(given)


def of_month(month: StationMonth, item: str) -> Fraction:
    """An item of Format F-2 for the whole station, each unit counting by its capacity and hours on bar."""
    return mean((getattr(unit, item), unit.installed_mw * unit.on_bar_hours) for unit in month.units)


def of_period(months: Sequence[StationMonth], item: str) -> Fraction:
    """The same over several months, each counting by its generation."""
    return mean((of_month(month, item), max(month.actual_mwh, Decimal(0))) for month in months)


@dataclass(frozen=True)
class UnitHours:
    outage: Fraction
    reserve: Fraction
    # Everything else, a stop for want of merchant sales included.
    effective: Fraction


def unit_hours(station: Station, month: StationMonth, unit: UnitReturn) -> UnitHours:
    """The SLDC's log decides where it has the unit's shutdowns. Otherwise Format F-2's unexplained hours are those."""
    first, last = (block_start(day, 1, 1) for day in (month.first, month.period.following().first))
    spells = [stop.hours_by_kind(first, last) for stop in station.stops if stop.unit == unit.unit]
    logged = {kind: total(spell[kind] for spell in spells) for kind in (RESERVE, MERCHANT, OUTAGE)}
    hours = Fraction(hours_in(month.period))
    # A unit has no capacity before it is commissioned or after it retires, so those hours count as outage (3.1(vii)).
    # Format F-2 may have counted them already, which shows in its having more hours than the unit served.
    absent, reported = month.hours_out_of_service.get(unit.unit, 0), Fraction(unit.outage_hours)
    if reported + Fraction(unit.on_bar_hours) <= hours - absent:
        reported += absent
    outage = min(max(reported, logged[OUTAGE] + absent), hours)
    if logged[RESERVE] or logged[MERCHANT]:
        reserve = min(logged[RESERVE], hours - outage)
    else:
        reserve = max(hours - outage - Fraction(unit.on_bar_hours), Fraction(0))
    return UnitHours(outage, reserve, hours - outage - reserve)


@dataclass(frozen=True)
class Loading:
    """A calculation period's MWh, and loadings in percent. A station that was never on bar has no loading."""

    installed: Fraction
    outage: Fraction
    reserve: Fraction
    actual: Fraction
    scheduled: Fraction
    declared: Fraction
    auxiliary_percent: Fraction
    supercritical_share: Fraction

    @property
    def effective_capacity(self) -> Fraction:
        return self.installed - self.outage - self.reserve

    @property
    def effective_generation(self) -> Fraction:
        return max(self.actual, self.scheduled)

    def _percent(self, mwh: Fraction, capacity: Fraction) -> Fraction | None:
        return mwh * 100 / (capacity * (1 - self.auxiliary_percent / 100)) if capacity else None

    @property
    def average(self) -> Fraction | None:
        return self._percent(self.effective_generation, self.effective_capacity)

    @property
    def of_schedule(self) -> Fraction | None:
        return self._percent(self.scheduled, self.effective_capacity)

    @property
    def of_declaration(self) -> Fraction | None:
        """Declared capacity includes units under reserve shutdown, so they stay in the capacity too."""
        return self._percent(self.declared, self.installed - self.outage)


def loading_of(station: Station, months: Sequence[StationMonth]) -> Loading:
    """Average unit loading is the greater of actual and scheduled energy, over the net capacity that
    was on bar (3.1).
    """
    rows = [
        (month, unit, Fraction(unit.installed_mw), unit_hours(station, month, unit))
        for month in months
        for unit in month.units
    ]
    return Loading(
        installed=total(mw * hours_in(month.period) for month, _, mw, _ in rows),
        outage=total(mw * hours.outage for _, _, mw, hours in rows),
        reserve=total(mw * hours.reserve for _, _, mw, hours in rows),
        actual=total(month.actual_mwh for month in months),
        scheduled=total(share.scheduled_mwh for month in months for share in month.shares),
        declared=total(month.declared_mwh for month in months),
        auxiliary_percent=mean((month.auxiliary_percent, mw * hours.effective) for month, _, mw, hours in rows),
        supercritical_share=mean(
            (unit.unit in station.supercritical_units, mw * hours.effective) for _, unit, mw, hours in rows
        ),
    )
