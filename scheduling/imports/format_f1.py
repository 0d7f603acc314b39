"""Imports Format F-1, in which a station gives its units' technical limits."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.utils import timezone

from common.access import Right
from common.errors import InputError, SldcError
from common.importing import ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.queries.entities import check_entities
from scheduling.calc import format_f1
from scheduling.calc.format_f1 import FIGURES, START_KINDS, TEXTS, GeneratorDetails, UnitDetails
from scheduling.operations.format_f1 import submit_format_f1

RAMPS = ("ramp_up", "ramp_down")
FORMAT_F1 = TableSpec(
    "format_f1",
    [
        STATION,
        Column("unit"),
        FROM,
        Column("to", "date", optional=True),
        *(Column(name, "number", least=format_f1.LEAST_RAMP, most=format_f1.MOST_RAMP) for name in RAMPS),
        *(Column(f"{kind}_start") for kind in START_KINDS),
        *(Column(name, "number", optional=True, least=0, most=most) for name, (_, most) in FIGURES.items()),
        *(Column(name, optional=True, longest=format_f1.LONGEST_TEXT) for name in TEXTS),
    ],
    ("f1",),
)


def _unit(row: Record) -> UnitDetails:
    def minutes(column: str) -> int:
        try:
            return format_f1.minutes_of(row[column])
        except ValueError as error:
            row.refuse(column, str(error))

    return UnitDetails(row["unit"], row["ramp_up"], row["ramp_down"], *(minutes(f"{one}_start") for one in START_KINDS))


def _of_station(rows: Sequence[Record], column: str) -> Any:
    """It may be on any of the units' rows, or on all."""
    given = [row for row in rows if row[column] is not None]
    if other := next((row for row in given if row[column] != given[0][column]), None):
        other.refuse(column, f"this is the whole station's, and {given[0].place} gives another")
    return given[0][column] if given else None


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "station", STATIONS)
    forms: dict[tuple[str, date], list[Record]] = {}
    for row in records(tables):
        forms.setdefault((row["station"], row["from"]), []).append(row)
    for (code, first), rows in forms.items():
        own = {name: value for name in (*FIGURES, *TEXTS) if (value := _of_station(rows, name)) is not None}
        details, last = GeneratorDetails(units=list(dict.fromkeys(map(_unit, rows))), **own), _of_station(rows, "to")
        try:
            _, is_new = submit_format_f1(
                loading.actor, station=known[code], from_date=first, to_date=last, details=details, now=timezone.now()
            )
        except SldcError as error:
            raise InputError(f"{rows[0].place}: {error.message}") from error
        loading.count(FORMAT_F1.name, WriteCounts(added=1) if is_new else WriteCounts(unchanged=1))


IMPORTERS = [TableImporter(FORMAT_F1, 67, Right.SCHEDULE, _load)]
