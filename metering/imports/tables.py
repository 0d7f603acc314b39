"""The input tables of meters, formulas, readings and frequency."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from common.access import Right
from common.calc.blocks import MINUTES_PER_DAY
from common.importing import ImportContext, TableImporter, records
from common.tables.days import Days
from common.tables.options import question
from common.tables.spec import BLOCK_COLUMNS, FROM, MINUTES, Column, TableSpec
from common.tables.table import Record, Table
from metering.calc import formula, surveys, titles
from metering.imports.installations import store_installations
from metering.imports.ownership import check_own_meters
from metering.models.meters import ComputedPoint, EntityFormula, Installation
from metering.queries.points import known_points
from registry.imports.entities import ENTITY
from registry.queries.entities import check_entities

METER = Column("meter", synonyms=("meter no", "meter number", "meter id", "meter serial", "meter serial no"))
POINT = Column("point", synonyms=("location", "location id", "interface point"))
FORMULA = Column("formula", longest=formula.LONGEST)
METERS = TableSpec(
    "meters",
    [
        METER,
        POINT,
        Column("role", "choice", choices=Installation.Role.values),
        Column("multiplier", "number", synonyms=("mf", "multiplying factor")),
        FROM,
        Column("from_block", "block", optional=True, synonyms=("block", "first block", "time")),
        Column("to", "date", optional=True, synonyms=("to date", "valid to", "removed")),
        Column("to_block", "block", optional=True, synonyms=("last block",), time_is_end=True),
        MINUTES,
    ],
)
# In place of a formula, this ends the one before it, so that the `actuals` table serves from that day.
USE_ACTUALS = "actuals"
FORMULAS = TableSpec("formulas", [ENTITY, FORMULA, FROM], ("formulae",))
# `hz` is the meter's own frequency; `marks` are its flags, as the bits of a whole number.
READING_CHANNELS = ("kwh", "kvarh", "voltage_pct", "hz", "marks")
ENERGY_UNITS = ("wh", "kwh", "mwh")
# The options that only say what is true of the `readings` table.
_AS_STORED = (("unit", "kwh"), ("multiplier", "excluded"), ("positive", "export"), ("values", "block"))
READINGS = TableSpec(
    "readings",
    [
        METER,
        *BLOCK_COLUMNS,
        Column("kwh", "number", blank=True, synonyms=("energy kwh", "net kwh", "active energy kwh")),
        Column("kvarh", "number", optional=True, synonyms=("reactive energy kvarh", "net kvarh")),
        Column("voltage_pct", "number", optional=True, least=0, most=200, synonyms=("voltage percent",)),
        Column("hz", "number", optional=True, least=45, most=55),
        Column("marks", "number", optional=True, least=0, most=2**31),
    ],
)
FREQUENCY = TableSpec(
    "frequency",
    [
        *BLOCK_COLUMNS,
        Column(
            "hz", "number", blank=True, least=45, most=55, synonyms=("frequency", "freq", "freq hz", "frequency hz")
        ),
    ],
)
ACTUALS = TableSpec("actuals", [ENTITY, *BLOCK_COLUMNS, Column("mwh", "number", blank=True, synonyms=("actual mwh",))])


def _time_in_service(row: Record, given: frozenset[str], minutes: int) -> dict[str, Any]:
    """Only for the columns that the table has, so that a table without them leaves the stored times alone."""
    first, last = row["from_block"], row["to_block"]
    if last and not row["to"]:
        row.refuse("to", "the last block needs its date")
    if row["to"] and (row["to"], last or MINUTES_PER_DAY) < (row["from"], first or 1):
        row.refuse("to", "the meter is taken out before it is put in")
    start = {"from_minute": first and (first - 1) * minutes} if "from_block" in given else {}
    return start | ({"to_date": row["to"], "to_minute": last and last * minutes} if "to" in given else {})


def _load_meters(tables: Sequence[Table], loading: ImportContext) -> None:
    computed = set(ComputedPoint.objects.values_list("point", flat=True))

    def fields(row: Record, table: Table, minutes: int) -> dict[str, Any]:
        if not row["multiplier"]:
            row.refuse("multiplier", "it cannot be zero")
        if row["point"] in computed:
            row.refuse("point", f"{row['point']!r} is a computed point, and can have no meter")
        own = {"from_date": row["from"]} | {name: row[name] for name in ("meter", "point", "role", "multiplier")}
        return own | _time_in_service(row, table.given, minutes)

    rows = [
        (row, fields(row, table, minutes))
        for table in tables
        for row, minutes in zip(table.records(), table.minutes().tolist(), strict=True)
    ]
    store_installations(rows, loading)


def check_meters(tables: Sequence[Table], column: str = "meter") -> None:
    meters = set(Installation.objects.values_list("meter", flat=True))
    for table in tables:
        table.check(column, lambda meter: None if meter in meters else f"{meter!r} is not a registered meter")


def checked_formula(row: Record, points: set[str], column: str = "formula") -> str:
    try:
        unknown = formula.named(row[column]) - points
    except ValueError as error:
        row.refuse(column, f"the formula {error}")
    if unknown:
        row.refuse(column, f"no meter is registered at point {', '.join(sorted(unknown))}")
    if not formula.named(row[column]):
        row.refuse(column, "the formula names no point")
    if both := formula.bracketed_numbers(row[column]) & points:
        row.refuse(
            column, f"({min(both)}) could be a factor or the point of that name; write a factor without brackets"
        )
    return str(row[column])


def _load_formulas(tables: Sequence[Table], loading: ImportContext) -> None:
    known, points = check_entities(tables, "entity"), known_points()

    def fields(row: Record) -> dict[str, Any]:
        text = "" if row["formula"].lower() == USE_ACTUALS else checked_formula(row, points)
        return {"entity_id": known[row["entity"]].pk, "from_date": row["from"], "text": text}

    loading.store_rows(
        "formulas", EntityFormula, ["entity_id", "from_date"], [(row, fields(row)) for row in records(tables)]
    )


def check_titles(table: Table, has_registers: bool = False) -> None:
    """Asks if a title speaks of registers, a scale or a block length that the columns do not show."""
    said, options = table.setting.statements, table.options
    if titles.says_cumulative(said) and not has_registers and "values" not in options:
        raise question("values", f"{table.place}: a title speaks of cumulative readings, and the headings do not.")
    if (scale := titles.stated_scale(said)) and "unit" not in options:
        raise question("unit", f"{table.place}: a title says {scale!r}. Give the values in full, or say what they are.")
    length = titles.stated_minutes(said)
    if length and len(table) and not ("minutes" in options or "minutes" in table.given or table.times_mark):
        last = max(table.coded("block").values)
        if table.minutes()[0] != length and last * length <= MINUTES_PER_DAY:
            raise question("minutes", f"{table.place}: a title gives {length}-minute blocks, and its rows do not.")


def check_titled_unit(table: Table, name: str, unit: str) -> None:
    """A title that gives the energy another unit than its heading does is asked about."""
    titled = titles.stated_units(table.setting.statements, table.setting.headings.get(name, "")) & set(ENERGY_UNITS)
    if unit in ENERGY_UNITS and titled and unit not in titled and "unit" not in table.options:
        raise question("unit", f"{table.place}: a title gives the unit as {min(titled)}, and a heading as {unit}.")


def _check_for_registers(loading: ImportContext, days: Days) -> None:
    if loading.options.get("values") == "block":
        return
    kwh = days.channels["kwh"]
    # A few blocks may well climb by chance, and this table says that they are each block's own energy.
    plainly, perhaps = surveys.register_like(kwh)
    for row in np.flatnonzero(perhaps):
        doubt = f"In the readings of {days.keys[row].date}, {days.keys[row].subject} moves like a register."
        is_long = 2 * kwh.present[row].sum() >= len(kwh.present[row])
        if plainly[row] or (is_long and not surveys.is_straight_ramp(kwh[row])):
            raise question("values", doubt)
        loading.warn(f"{doubt} It was taken as each block's own energy (--values).")


def _load_readings(tables: Sequence[Table], loading: ImportContext) -> None:
    check_meters(tables)
    for table in tables:
        # A vendor's survey can have this table's headings. With either option set, it is read as a survey.
        if titles.stated_multiplier(table.setting.statements) not in ("", "excluded"):
            raise question("multiplier", f"{table.place}: a title says that the CT and PT ratios are already applied.")
        check_titled_unit(table, "kwh", "kwh")
        check_titles(table)
        if chosen := loading.options.get("meter"):
            table.check("meter", lambda meter: None if meter == chosen else f"{meter!r} is not {chosen} (--meter)")
    loading.used_options |= {"meter", *(name for name, value in _AS_STORED if loading.options.get(name) == value)}
    check = partial(_check_for_registers, loading)
    loading.store_days("readings", tables, READING_CHANNELS, subject="meter", check=check)


def _load_frequency(tables: Sequence[Table], loading: ImportContext) -> None:
    loading.store_days("frequency", tables, ["hz"])


def _load_actuals(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "entity")
    loading.store_days("actuals", tables, ["mwh"], subject="entity")


IMPORTERS = [
    TableImporter(METERS, 40, Right.REGISTER_METERS, _load_meters),
    TableImporter(FORMULAS, 45, Right.REGISTER_METERS, _load_formulas),
    TableImporter(READINGS, 50, Right.UPLOAD_METERS, _load_readings, own=check_own_meters),
    TableImporter(FREQUENCY, 51, Right.UPLOAD_METERS, _load_frequency),
    TableImporter(ACTUALS, 52, Right.EDIT_METERS, _load_actuals),
]
