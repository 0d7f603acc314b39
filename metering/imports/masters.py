"""Loads a regional centre's meter master and fictitious meters.

Each location is a point of its own, and its meter is that point's main meter whatever its status, because the
formulas name the locations of check and standby meters directly.
"""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from common.access import Right
from common.calc.blocks import FIRST_YEAR
from common.calc.fixed import Fixed
from common.calc.wording import counted
from common.importing import FileImporter, ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.encodings import as_utf8, with_plain_line_ends
from common.tables.options import question
from common.tables.sources import File
from common.tables.spec import Column, TableSpec
from common.tables.table import Record, Table
from metering.calc import formula, network
from metering.calc.masters import Definition, MasterRow, read_definitions, read_master
from metering.imports.installations import store_installations
from metering.imports.tables import METER, POINT
from metering.models.meters import ComputedPoint, Installation
from metering.queries.points import Metering

MASTER = TableSpec(
    "master",
    [
        Column("from", "date", synonyms=("from time", "from date", "effective from", "wef")),
        Column("location", synonyms=(POINT.name, *POINT.synonyms, "loc id")),
        METER,
        Column("ct_ratio", "number", most=10**6, synonyms=("ct", "ctr")),
        Column("pt_ratio", "number", most=10**6, synonyms=("pt", "ptr", "vt ratio")),
    ],
    ("meter master",),
)
_BEGINNING = date(FIRST_YEAR, 1, 1)


def _named(files: Sequence[File], stem: str, suffix: str) -> list[File]:
    return [file for file in files if file.suffix == suffix and re.search(stem, file.stem, re.IGNORECASE)]


def _text(file: File, loading: ImportContext) -> str:
    return with_plain_line_ends(as_utf8(file, loading.options.get("encoding", ""))).decode()


def _first_day(loading: ImportContext, name: str, changed: Sequence[str]) -> date:
    """These files carry no date. One is needed as soon as they would change what is stored."""
    loading.used_options.add("from_date")
    if given := loading.options.get("from_date"):
        return date.fromisoformat(given)
    if changed:
        message = f"{name} has no date, and changes what is stored for {', '.join(changed[:5])}."
        raise question("from_date", message)
    return _BEGINNING


def _sound(rows: Sequence[tuple[date, MasterRow]], loading: ImportContext) -> list[tuple[date, MasterRow]]:
    computed = set(ComputedPoint.objects.values_list("point", flat=True))
    locations: dict[tuple[date, str], set[str]] = {}
    for day, row in rows:
        locations.setdefault((day, row.meter), set()).add(row.location)
    sound = []
    for day, row in rows:
        others = sorted(locations[day, row.meter] - {row.location})
        if row.fault:
            loading.leave_out(f"{row.place}: {row.fault}.")
        elif others:
            loading.leave_out(f"{row.place}: {row.meter} is at {row.location} and also at {', '.join(others)}.")
        elif row.location in computed:
            loading.leave_out(f"{row.place}: {row.location} is a computed point, and can have no meter.")
        else:
            sound.append((day, row))
    return sound


def _placing(row: MasterRow) -> dict[str, Any]:
    multiplier = (Fixed.of(row.ct_ratio) * row.pt_ratio).decimal()
    return {"meter": row.meter, "point": row.location, "role": Installation.Role.MAIN, "multiplier": multiplier}


def _store_meters(rows: Sequence[tuple[date, MasterRow]], loading: ImportContext) -> None:
    given = [(Record(row.place, {}), {**_placing(row), "from_date": day}) for day, row in rows]
    store_installations(given, loading)


def _load_master_table(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = [
        (row["from"], MasterRow(row.place, row["location"], row["meter"], row["ct_ratio"], row["pt_ratio"]))
        for row in records(tables)
    ]
    _store_meters(_sound(rows, loading), loading)


def _load_master_files(files: Sequence[File], loading: ImportContext) -> None:
    read = [(_BEGINNING, row) for file in files for row in read_master(file.name, _text(file, loading))]
    rows, metering = [row for _, row in _sound(read, loading)], Metering()
    if "from_date" not in loading.options:
        latest = {
            point: (one.meter, one.multiplier)
            for (point, role), one in metering.on(date.max).meters.items()
            if role == "main"
        }
        new = [row for row in rows if latest.get(row.location) != (row.meter, _placing(row)["multiplier"])]
        loading.count("meters", WriteCounts(unchanged=len(rows) - len(new)))
        rows = new
    points, meters = {one.point for one in metering.placed}, {one.meter for one in metering.placed}
    day = _first_day(
        loading, files[0].name, [row.location for row in rows if row.location in points or row.meter in meters]
    )
    _store_meters([(day, row) for row in rows], loading)


def _workable(
    definitions: Sequence[Definition], day: date, metering: Metering, loading: ImportContext
) -> list[Definition]:
    """Leaves out broken and circular formulas. One that names a point not yet known is kept, and waits for it."""
    metered = {one.point for one in metering.placed}
    faults: dict[str, str] = {}
    for one in definitions:
        try:
            formula.parse(one.text)
        except ValueError as error:
            faults[one.point] = str(error)
        else:
            if both := formula.bracketed_numbers(one.text) & metered:
                faults[one.point] = f"has ({min(both)}), which could be a factor or the point of that name"
        if one.point in metered:
            faults[one.point] = "is for a point that has a meter"
    for era in [day, *(change for change in metering.changes if change > day)]:
        stored = ComputedPoint.objects.filter(from_date__gt=day, from_date__lte=era).values_list("point", flat=True)
        given = {one.point: one.text for one in definitions if one.point not in faults and one.point not in stored}
        computed = metering.on(era).computed | given
        anything = set[str]().union(*map(formula.named, computed.values()))
        faults |= {point: cause for point, cause in network.faults(computed, anything).items() if point in given}
    for one in definitions:
        if one.point in faults:
            loading.leave_out(f"{one.place}: the formula of {one.point} {faults[one.point]}.")
    sound = [one for one in definitions if one.point not in faults]
    named = {point for one in sound for point in formula.named(one.text)}
    if unknown := sorted(named - metered - {one.point for one in sound} - set(metering.on(day).computed)):
        loading.warn(
            f"The formulas name {counted(len(unknown), 'point')} with neither a meter nor a formula. What depends on "
            f"them stays missing until they have one: {', '.join(unknown)}."
        )
    return sound


def _load_definitions(files: Sequence[File], loading: ImportContext) -> None:
    # FICTMTRS.DAT only describes the points.
    loading.report.passed_over += [file.name for file in files if file.suffix != ".cfg"]
    if not (files := [file for file in files if file.suffix == ".cfg"]):
        return
    read, metering = [one for file in files for one in read_definitions(file.name, _text(file, loading))], Metering()
    latest = metering.on(date.max).computed
    changed = [one.point for one in read if latest.get(one.point, one.text) != one.text]
    day = _first_day(loading, files[0].name, changed)
    sound = _workable(read, day, metering, loading)
    if "from_date" not in loading.options:
        loading.count("computed_points", WriteCounts(unchanged=sum(one.point in latest for one in sound)))
        sound = [one for one in sound if one.point not in latest]
    given = [(Record(one.place, {}), {"point": one.point, "from_date": day, "text": one.text}) for one in sound]
    loading.store_rows("computed_points", ComputedPoint, ["point", "from_date"], given)


def _claim_master(files: Sequence[File]) -> list[File]:
    return _named(files, "master", ".dat")


def _claim_definitions(files: Sequence[File]) -> list[File]:
    return _named(files, "fict", ".cfg") + _named(files, "fict", ".dat")


IMPORTERS = [
    TableImporter(MASTER, 41, Right.REGISTER_METERS, _load_master_table),
    FileImporter("MASTER.DAT", 41, Right.REGISTER_METERS, _claim_master, _load_master_files),
    FileImporter("FICTMTRS.CFG", 42, Right.REGISTER_METERS, _claim_definitions, _load_definitions),
]
