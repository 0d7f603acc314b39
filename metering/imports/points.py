"""Computed points, lines and capacities, the State's boundary, the frequency meter, and register readings."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.errors import InputError
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import DATE, FROM, Column, TableSpec
from common.tables.table import Record, Table
from metering.imports.tables import FORMULA, METER, POINT, check_meters, checked_formula
from metering.models.meters import (
    BoundaryFormula,
    ComputedPoint,
    FrequencyMeter,
    Installation,
    PointDetail,
    RegisterReading,
)
from metering.queries.points import computed_point_faults, known_points

COMPUTED_POINTS = TableSpec("computed_points", [POINT, FORMULA, FROM], ("fictitious meters",))
POINTS = TableSpec(
    "points",
    [
        POINT,
        Column("capacity_mw", "number", blank=True, least=0, most=100_000, synonyms=("capacity",)),
        Column("far_end", optional=True, synonyms=("other end",)),
        Column("loss_percent", "number", optional=True, least=0, most=50, synonyms=("line loss percent",)),
        FROM,
    ],
)
BOUNDARY = TableSpec("boundary", [Column("import_formula", longest=FORMULA.longest), FROM])
FREQUENCY_METER = TableSpec("frequency_meter", [Column("frequency_meter"), FROM])
_REGISTERS = ("kwh", "kvarh_high", "kvarh_low")
REGISTERS = TableSpec(
    "registers",
    [
        METER,
        DATE,
        Column("register_kwh", "number", blank=True, synonyms=("cumulative kwh",)),
        Column("register_kvarh_high", "number", optional=True, synonyms=("kvarh high",)),
        Column("register_kvarh_low", "number", optional=True, synonyms=("kvarh low",)),
        Column("wrap", "number", optional=True, least=0),
        Column("manual", "flag", optional=True),
    ],
)


def _load_computed_points(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = records(tables)
    faults = computed_point_faults((row["point"], row["from"], row["formula"]) for row in rows)
    problems = [
        f"{row.place}, column formula: the formula of {row['point']} {fault}."
        for row in rows
        if (fault := faults.get((row["point"], row["from"])))
    ]
    if problems:
        raise InputError("Some computed points cannot be worked out:", problems)
    given = [(row, {"point": row["point"], "from_date": row["from"], "text": row["formula"]}) for row in rows]
    loading.store_rows("computed_points", ComputedPoint, ["point", "from_date"], given)


def _load_points(tables: Sequence[Table], loading: ImportContext) -> None:
    metered = set(Installation.objects.values_list("point", flat=True))

    def fields(row: Record) -> dict[str, Any]:
        for column in ("point", "far_end"):
            if row[column] and row[column] not in metered:
                row.refuse(column, f"no meter is registered at point {row[column]}")
        if row["far_end"] == row["point"]:
            row.refuse("far_end", "a line cannot end where it starts")
        own = {"point": row["point"], "from_date": row["from"], "capacity_mw": row["capacity_mw"]}
        return own | {"far_end": row["far_end"] or "", "loss_percent": row["loss_percent"] or 0}

    loading.store_rows("points", PointDetail, ["point", "from_date"], [(row, fields(row)) for row in records(tables)])


def _load_boundary(tables: Sequence[Table], loading: ImportContext) -> None:
    points = known_points()
    given = [
        (row, {"from_date": row["from"], "text": checked_formula(row, points, "import_formula")})
        for row in records(tables)
    ]
    loading.store_rows("boundary", BoundaryFormula, ["from_date"], given)


def _load_frequency_meter(tables: Sequence[Table], loading: ImportContext) -> None:
    check_meters(tables, "frequency_meter")
    given = [(row, {"from_date": row["from"], "meter": row["frequency_meter"]}) for row in records(tables)]
    loading.store_rows("frequency_meter", FrequencyMeter, ["from_date"], given)


def store_registers(loading: ImportContext, rows: Sequence[tuple[Record, dict[str, Any]]]) -> None:
    """Each row's fields are those of a `RegisterReading`, with at least meter, date and manual."""
    days = [fields["date"] for _, fields in rows]
    among = (
        RegisterReading.objects.filter(date__range=(min(days), max(days))) if days else RegisterReading.objects.none()
    )
    loading.store_rows("registers", RegisterReading, ["meter", "date", "manual"], rows, among=among)


def _load_registers(tables: Sequence[Table], loading: ImportContext) -> None:
    check_meters(tables)

    def fields(row: Record) -> dict[str, Any]:
        values = {name: row[f"register_{name}"] for name in _REGISTERS}
        for name, value in values.items():
            if value is not None and row["wrap"] and abs(value) >= row["wrap"]:
                row.refuse(f"register_{name}", f"{value} is past the register's wrap of {row['wrap']}")
        given = {name: value for name, value in (values | {"wrap": row["wrap"]}).items() if value is not None}
        return {"meter": row["meter"], "date": row["date"], "manual": bool(row["manual"]), **given}

    store_registers(loading, [(row, fields(row)) for row in records(tables)])


IMPORTERS = [
    TableImporter(COMPUTED_POINTS, 43, Right.REGISTER_METERS, _load_computed_points),
    TableImporter(POINTS, 46, Right.REGISTER_METERS, _load_points),
    TableImporter(BOUNDARY, 46, Right.REGISTER_METERS, _load_boundary),
    TableImporter(FREQUENCY_METER, 46, Right.REGISTER_METERS, _load_frequency_meter),
    TableImporter(REGISTERS, 51, Right.UPLOAD_METERS, _load_registers),
]
