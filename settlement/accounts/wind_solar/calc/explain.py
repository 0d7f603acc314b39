"""Explains a day, or one block, of a QCA's, a station's or a member's amount in plain words."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from common.calc.blocks import block_times
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.fixed import Fixed, maximum
from common.calc.wording import grouped, plain, rupees
from registry.calc.rulebook import Rulebook
from settlement.accounts.wind_solar.calc import charges
from settlement.accounts.wind_solar.calc.inputs import Day
from settlement.accounts.wind_solar.calc.report import rows_of
from settlement.accounts.wind_solar.calc.week import DayResult
from settlement.statements.calc.statement import party


def _kwh(mwh: Fixed) -> str:
    return f"{grouped(Decimal(plain(mwh.shifted(3).round(3).decimal())))} kWh"


def day_sections(day: Day, priced: DayResult, code: str) -> Iterator[Section]:
    for row, member_row in rows_of(day, code):
        station = day.stations[row]
        headings = [Heading(f"{name} (MWh)", 3) for name in ("Available", "Scheduled", "Actual")] + [money("Charge")]
        arrays = [day.available_mwh[row], day.scheduled_mwh[row], day.actual_mwh[row], priced.amount[row]]
        cap = priced.cap[row] if member_row is None else priced.member_cap[member_row]
        if member_row is not None:
            headings.append(money("Your share"))
            arrays.append(priced.member_amount[member_row])
        rows: list[list[Cell]] = [
            [block, block_times(block, day.minutes), *figures, "Curtailed" if day.is_curtailed[row, block - 1] else ""]
            for block, figures in enumerate(zip(*(one.decimals() for one in arrays), strict=True), 1)
        ]
        total: list[Cell] = ["Day", None, *(one.total() for one in arrays), None]
        grid = Grid([Heading("Block", 0), Heading("Time"), *headings, Heading("Note")], rows, total=total)
        notes = [f"The yearly cap changes the day's amount by {rupees(cap.decimal())}."] if cap.decimal() else []
        yield Section(party(station.code, station.name), [grid], notes)


def _pricing(day: Day, priced: DayResult, rulebook: Rulebook, row: int, index: int) -> Section:
    station, rows, at = day.stations[row], np.array([row]), (row, index)
    table = charges.table_of(station, day.date, rulebook)
    error, base = charges.error_mwh(day, rows)[0, index], charges.base_mwh(table, day, rows)[0, index]
    notes = [
        f"From {block_times(index + 1, day.minutes)} the station had {_kwh(day.available_mwh[at])} available, was "
        f"scheduled for {_kwh(day.scheduled_mwh[at])}, and injected {_kwh(day.actual_mwh[at])}."
    ]
    if day.actual_mwh[at] < 0:
        notes.append("Negative injection counts as nil.")
    if day.is_curtailed[at]:
        notes.append("The SLDC curtailed this block, so it bears no charge.")
    elif day.available_mwh[at].equals(0) and day.scheduled_mwh[at] <= 0:
        notes.append("With no available capacity and no schedule, the block bears no charge.")
    elif base > 0:
        percent = plain((error * 100).divide(base, 2).decimal())
        notes.append(f"The error is {_kwh(error)}, which is {percent}% of {_kwh(base)}.")
    slices: list[list[Cell]] = [
        [
            one.from_percent,
            own.shifted(3).decimal(),
            one.paise_per_kwh,
            charges.rupees_for(own, one.paise_per_kwh).decimal(),
        ]
        for one, mwh in zip(table.slices, charges.sliced_mwh(table, day, rows), strict=True)
        for own in [mwh[0, index]]
    ]
    grid = Grid(
        [Heading("Error beyond (%)", 2), Heading("Energy (kWh)", 3), Heading("Rate (paise/kWh)", 2), money("Charge")],
        slices,
        f"{table.label}: {table.clause}" + (" (unverified)" if table.unverified else ""),
        total=["Block", None, None, priced.amount[at].decimal()],
    )
    return Section(party(station.code, station.name), [grid], notes)


def _sharing(day: Day, priced: DayResult, row: int, index: int) -> Iterator[Section]:
    if not (behind := day.member_rows()[day.stations[row].code]) or not priced.amount[row, index].decimal():
        return
    energy = None if day.member_mwh is None else maximum(day.member_mwh[behind, index], 0).shifted(3).decimals()
    if energy is None:
        basis = "installed capacity, as the rulebook says"
    else:
        basis = "actual energy" if any(energy) else "installed capacity, since no member generated"
    shares = priced.member_amount[behind, index].decimals()
    rows: list[list[Cell]] = [
        [
            day.members[own].code or "Another member",
            day.members[own].installed_mw,
            energy[at] if energy else None,
            shares[at],
        ]
        for at, own in enumerate(behind)
    ]
    headings = [Heading("Member"), Heading("Installed (MW)", 2), Heading("Actual (kWh)", 3), money("Share")]
    grid = Grid(headings, rows, total=["Block", None, None, priced.amount[row, index].decimal()])
    note = f"The charge is shared by {basis}. An odd paisa goes to the largest remainder."
    yield Section(f"Shares at {day.stations[row].code}", [grid], [note])


def block_sections(day: Day, priced: DayResult, rulebook: Rulebook, code: str, block: int) -> Iterator[Section]:
    for row, _ in rows_of(day, code) if block <= priced.amount.shape[1] else ():
        yield _pricing(day, priced, rulebook, row, block - 1)
        yield from _sharing(day, priced, row, block - 1)
