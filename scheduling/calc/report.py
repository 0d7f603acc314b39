"""A schedule as tables, for pages, files and the command line."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from common.calc.blocks import block_times
from common.calc.document import Cell, Document, Grid, Heading, Section
from scheduling.calc import minimum
from scheduling.calc.declarations import named
from scheduling.calc.megawatts import Mw, exact, mean, mwh
from scheduling.calc.moderation import is_making_up
from scheduling.calc.schedule import Rows, Schedule

MOST_NAMED = 8
TOTALS = {
    "generation": "State generation",
    "imports": "Net imports",
    "deemed": "Deemed difference",
    "state_loss": "State loss",
    "drawal": "Net drawal",
    "interstate_loss": "Interstate loss",
}


def _mw(value: Any) -> Decimal:
    return exact(value).decimal()


def by_block(columns: Mapping[str, Mw], minutes: int, title: str = "") -> Grid:
    """A row for each block, a column of MW for each name, and the day's MWh at the foot."""
    values = zip(*(exact(mw).decimals() for mw in columns.values()), strict=True)
    return Grid(
        [Heading("Block"), Heading("Time"), *(Heading(f"{name} (MW)", 2) for name in columns)],
        [[block, block_times(block, minutes), *row] for block, row in enumerate(values, 1)],
        title,
        total=["MWh", "", *(mwh(mw, minutes) for mw in columns.values())] if columns else None,
    )


def headed(rows: Rows) -> dict[str, Mw]:
    return {f"{code} to {part}" if part else code: mw for (code, part), mw in rows.items()}


def balance(schedule: Schedule) -> dict[str, Mw]:
    return {title: schedule.totals.get(name) for name, title in TOTALS.items() if schedule.totals.has(name)}


def summary(schedule: Schedule) -> Grid:
    rows: list[list[Cell]] = [
        [
            code,
            "Generation" if schedule.generation.has(code) else "Drawal",
            _mw(mw.min()),
            _mw(mw.max()),
            mwh(mw, schedule.minutes),
            mean(schedule.declared.get(code)) if schedule.declared.has(code) else None,
        ]
        for (code, _), mw in schedule.lines.items()
    ]
    figures = ("Least (MW)", "Most (MW)", "Energy (MWh)", "Average declared capacity (MW)")
    return Grid([Heading("Entity"), Heading("Schedule of"), *(Heading(title, 2) for title in figures)], rows)


def changes(rows: Rows, minutes: int, first: str, second: str = "", empty: str = "None.") -> Grid:
    """For rows of differences: where each lies, its largest, and its energy."""
    names = [first, second] if second else [first]
    return Grid(
        [*map(Heading, names), Heading("Where"), Heading("Largest (MW)", 2), Heading("Energy (MWh)", 2)],
        [
            [*key[: len(names)], named(mw != 0), _mw(mw[abs(mw).argmax()]), mwh(mw, minutes)]
            for key, mw in rows.items()
            if mw.any()
        ],
        empty=empty,
    )


def deemed(schedule: Schedule) -> Grid:
    rows: list[list[Cell]] = [[code, named(mark > 0)] for (code, _), mark in schedule.deemed.items() if mark.any()]
    return Grid([Heading("Entity"), Heading("Where")], rows)


def parts_of(rows: Rows, code: str) -> dict[str, Mw]:
    """A station's rows by beneficiary, or a buyer's by station."""
    own = ((row, key) for row, key in enumerate(rows.keys) if code in key)
    return {buyer if station == code else station: rows.mw[row] for row, (station, buyer) in own}


def transactions_of(schedule: Schedule, code: str) -> dict[str, Mw]:
    return {name: mw for (name, _), mw in schedule.traded.items() if code in schedule.parties[name]}


def of_entity(schedule: Schedule, code: str, private: bool) -> tuple[dict[str, Mw], dict[str, dict[str, Mw]]]:
    """Its main columns, and its parts by title."""
    main = {
        "Schedule": schedule.lines,
        "At the State's boundary": schedule.at_boundary,
        "Declared capacity": schedule.declared,
        "On bar": schedule.on_bar,
        "Technical minimum": schedule.technical_minimum,
        **({"Demand": schedule.demand, "To shed": schedule.to_shed} if private else {}),
    }
    parts = {
        "Scheduled, ex-power-plant": parts_of(schedule.shares, code),
        "Entitlements": parts_of(schedule.entitlements, code),
        "Requisitions": parts_of(schedule.requisitions, code),
        "Moderation": parts_of(schedule.moderations, code),
        "Transactions": transactions_of(schedule, code) if private else {},
    }
    return {title: rows.get(code) for title, rows in main.items() if rows.has(code)}, parts


def document(schedule: Schedule, title: str, subtitle: str) -> Document:
    """All that is public."""
    tables = {
        "Generation": schedule.generation,
        "Net drawal": schedule.drawal,
        "Declared capacity": schedule.declared,
        "Entitlements": schedule.entitlements,
        "Requisitions": schedule.requisitions,
        "Shares": schedule.shares,
    }
    sections = [
        Section("Summary", [summary(schedule)]),
        Section("Balance", [by_block(balance(schedule), schedule.minutes)]),
        *(Section(name, [by_block(headed(rows), schedule.minutes)]) for name, rows in tables.items()),
        Section("Moderation", [changes(schedule.moderations, schedule.minutes, "Station", "Cause")]),
    ]
    return Document(title, subtitle, sections=sections)


def constraint_costs(schedule: Schedule) -> Grid:
    """The dearest first."""
    rows: list[list[Cell]] = []
    paid = {cause: int(paise.sum()) for (cause, _), paise in schedule.constraint_costs.items()}
    for cause in sorted(paid, key=lambda cause: -paid[cause]):
        if moved := {code: mw for (code, one), mw in schedule.moderations.items() if one == cause and mw.any()}:
            size = abs(np.array(list(moved.values()))).sum(axis=0)
            stations = ", ".join(moved) if len(moved) <= MOST_NAMED else f"{len(moved)} stations"
            rows.append(
                [cause, stations, named(size > 0), mwh(size, schedule.minutes), Decimal(paid[cause]).scaleb(-2)]
            )
    headings = [*map(Heading, ("Constraint", "Holds", "Where")), Heading("Moved (MWh)", 2), Heading("Cost (₹)", 2)]
    return Grid(headings, rows, total=["Total", "", "", None, Decimal(sum(paid.values())).scaleb(-2)] if rows else None)


def conflicts(schedule: Schedule) -> Iterator[str]:
    for (subject, conflict), mw in schedule.conflicts.items():
        if mw.any():
            yield f"{subject}: {conflict} in {named(mw != 0)}, by up to {_mw(mw.max())} MW."


def warnings(schedule: Schedule) -> Iterator[str]:
    yield from conflicts(schedule)
    for (code, cause), mw in schedule.moderations.items():
        if mw.any() and not is_making_up(cause):
            yield f"{code} was moderated in {named(mw != 0)}: {cause}."
    for (code, _), mw in minimum.shortfalls(schedule).items():
        yield f"{code} is below its technical minimum in {named(mw > 0)}, by up to {_mw(mw.max())} MW."
    for (code, _), mw in schedule.to_shed.items():
        if mw.any():
            yield f"{code} has load to shed in {named(mw > 0)}, up to {_mw(mw.max())} MW."
