"""Prices a pooling station's error in each block, and holds its year's charges under the cap."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

import numpy as np

from common.calc.blocks import Period
from common.calc.fixed import Fixed, Indices, energy_of, maximum, rounded, where
from registry.calc.rulebook import Rulebook
from settlement.accounts.wind_solar.calc.inputs import Day, Station, YearToDate
from settlement.accounts.wind_solar.provisions import ErrorTable, WindSolarMechanism
from settlement.statements.calc.account import NIL


def table_name(station: Station, mechanism: WindSolarMechanism) -> str:
    by_fuel: dict[str, str] = {str(fuel): name for fuel, name in (mechanism.tables_by_fuel or {}).items()}
    return station.table or by_fuel.get(station.fuel, mechanism.table)


def table_of(station: Station, day: date, rulebook: Rulebook) -> ErrorTable:
    return rulebook.get(ErrorTable, day, table_name(station, rulebook.get(WindSolarMechanism, day)))


def rows_by_table(day: Day, rulebook: Rulebook) -> list[tuple[ErrorTable, Indices]]:
    mechanism = rulebook.get(WindSolarMechanism, day.date)
    names = np.array([table_name(station, mechanism) for station in day.stations])
    return [
        (rulebook.get(ErrorTable, day.date, name), np.flatnonzero(names == name))
        for name in sorted(set(names.tolist()))
    ]


def error_mwh(day: Day, rows: Indices) -> Fixed:
    """The error is the size of actual less scheduled energy. Negative injection counts as nil."""
    return abs(maximum(day.actual_mwh[rows], 0) - maximum(day.scheduled_mwh[rows], 0))


def base_mwh(table: ErrorTable, day: Day, rows: Indices) -> Fixed:
    """The energy that the table's percentages are of."""
    if table.nil_schedule_mw is None:
        return day.available_mwh[rows]
    scheduled = day.scheduled_mwh[rows]
    return where(scheduled > 0, scheduled, energy_of(table.nil_schedule_mw, day.minutes))


def sliced_mwh(table: ErrorTable, day: Day, rows: Indices) -> list[Fixed]:
    """Cuts the error at the table's percentages, and returns the energy in each slice.

    A block that the SLDC curtailed bears no charge. Nor does one with neither available capacity nor a schedule.
    """
    is_idle = day.available_mwh[rows].equals(0) & (day.scheduled_mwh[rows] <= 0)
    error, base = where(is_idle | day.is_curtailed[rows], 0, error_mwh(day, rows)), base_mwh(table, day, rows)
    beyond = [maximum(error - base.percent(one.from_percent), 0) for one in table.slices]
    return [*(lower - upper for lower, upper in pairwise(beyond)), beyond[-1]]


def rupees_for(mwh: Fixed, paise_per_kwh: Decimal) -> Fixed:
    """A MWh at one paisa per kWh is ten rupees."""
    return (mwh * paise_per_kwh).shifted(1)


def block_charges(day: Day, rulebook: Rulebook) -> Fixed:
    """Each slice of the error pays a fixed rate, in either direction. The block is rounded to the paisa."""
    amounts = Fixed.zeros(day.actual_mwh.shape).round(2)
    for table, rows in rows_by_table(day, rulebook):
        priced = zip(sliced_mwh(table, day, rows), table.slices, strict=True)
        total = sum((rupees_for(mwh, one.paise_per_kwh) for mwh, one in priced), Fixed(0))
        amounts = amounts.replaced(rows, total.round(2))
    return amounts


def charged_so_far(year: YearToDate) -> Decimal:
    return min(year.charges, rounded(year.ceiling, 2))


def apply_cap(day: Day, amounts: Fixed, years: dict[str, YearToDate], rulebook: Rulebook) -> list[Decimal]:
    """A year's charges may not pass the cap times the year's generation. Returns what that adds to each station's day.

    The cap is applied to the year so far. What it holds back is charged later if generation makes room for it, so the
    year ends at the lesser of its charges and its cap. `years` is brought up to the end of the day.
    """
    if day.date == Period.containing("year", day.date).first:
        years.clear()
    adjustments = [NIL] * len(day.stations)
    for table, rows in rows_by_table(day, rulebook):
        if table.yearly_cap_paise_per_kwh is None:
            continue
        room = rupees_for(maximum(day.actual_mwh[rows], 0).sum(1), table.yearly_cap_paise_per_kwh)
        for row, charge, more in zip(rows.tolist(), amounts[rows].sum(1).decimals(), room.decimals(), strict=True):
            code = day.stations[row].code
            before = years.get(code, YearToDate())
            years[code] = YearToDate(before.charges + charge, before.ceiling + more)
            adjustments[row] = charged_so_far(years[code]) - charged_so_far(before) - charge
    return adjustments
