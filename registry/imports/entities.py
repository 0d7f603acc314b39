"""The input tables of the registry: the State, its entities, allocations, costs and losses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from common.access import Right
from common.calc.wording import plain
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import DSM_CLASSES, FUELS, KINDS, STATIONS, can_become
from registry.calc.provisions.dsm import ChargeTable
from registry.models.entities import DATED_FACTS, Allocation, Cost, DeviationTable, Entity, EntityChange, Loss, Unit
from registry.queries.entities import allocations, check_entities, entities_by_code
from registry.queries.rulebooks import check_limits, rulebook_named, rulebook_names

ENTITY = Column("entity", synonyms=("entity code", "constituent", "utility"))
STATION = Column("station", synonyms=("station code", "generator", "plant"))
INSTALLED = Column("installed_mw", "number", least=0, most=1_000_000, synonyms=("installed capacity", "capacity mw"))
COMMISSIONED = Column("commissioned", "date", optional=True, synonyms=("cod",))

ENTITIES = TableSpec(
    "entities",
    [
        Column("code", synonyms=("entity", "entity code")),
        Column("name", longest=200, synonyms=("entity name",)),
        Column("kind", "choice", choices=KINDS, synonyms=("type", "entity type")),
        Column("fuel", optional=True, longest=30),
        replace(INSTALLED, optional=True),
        Column("class", "choice", optional=True, choices=DSM_CLASSES, synonyms=("dsm class",)),
        replace(FROM, optional=True),
        Column("to", "date", optional=True, synonyms=("to date", "valid to")),
        COMMISSIONED,
        Column("open_access", "flag", optional=True),
        Column("trial_run_ended", "date", optional=True),
        Column("tendered", "date", optional=True),
    ],
)
ENTITY_FIELDS = {
    "class": "dsm_class",
    "from": "from_date",
    "to": "to_date",
    "commissioned": "commissioned_date",
    "trial_run_ended": "trial_run_end_date",
    "tendered": "tendered_date",
}
ENTITY_CHANGES = TableSpec(
    "entity_changes",
    [
        ENTITY,
        FROM,
        Column("kind", "choice", optional=True, choices=KINDS),
        Column("fuel", "choice", optional=True, choices=FUELS),
        replace(INSTALLED, optional=True),
        Column("class", "choice", optional=True, choices=DSM_CLASSES, synonyms=("dsm class",)),
        Column("open_access", "flag", optional=True),
    ],
)
UNITS = TableSpec(
    "units",
    [
        STATION,
        Column("unit"),
        INSTALLED,
        Column("supercritical", "flag", optional=True),
        COMMISSIONED,
        Column("retired", "date", optional=True),
    ],
)
ALLOCATIONS = TableSpec(
    "allocations",
    [
        STATION,
        Column("beneficiary"),
        Column("percent", "number", least=0, most=100, synonyms=("share", "share %")),
        FROM,
    ],
)
COSTS = TableSpec(
    "costs",
    [
        STATION,
        Column("variable_paise_per_kwh", "number", least=0, most=100_000),
        FROM,
        Column("fixed_paise_per_kwh", "number", optional=True, least=0, most=100_000),
        Column("billed_paise_per_kwh", "number", optional=True, least=0, most=100_000),
    ],
)
LOSSES = TableSpec(
    "losses",
    [
        Column("state_percent", "number", least=0, most=50),
        Column("interstate_percent", "number", least=0, most=50),
        FROM,
    ],
)
DEVIATION_TABLES = TableSpec("deviation_tables", [ENTITY, Column("table", blank=True), FROM])


def _entity_fields(row: Record, given: frozenset[str], loading: ImportContext) -> dict[str, Any]:
    """Only the columns that the table has, so that a short table leaves the rest as it was."""
    if (row["from"] or date.min) > (row["to"] or date.max):
        row.refuse("to", "the date is before the one in column from")
    values = {
        **row.values,
        "fuel": (row["fuel"] or "").lower().replace(" ", "_").replace("-", "_"),
        "class": row["class"] or "",
        "open_access": bool(row["open_access"]),
    }
    if values["fuel"] not in ("", *FUELS):
        loading.warn(f"{row.place}, column fuel: {row['fuel']!r} is no fuel that a cap or exemption names.")
    return {ENTITY_FIELDS.get(name, name): values[name] for name in given}


def _load_entities(tables: Sequence[Table], loading: ImportContext) -> None:
    rows = [(row, _entity_fields(row, table.given, loading)) for table in tables for row in table.records()]
    known, changed = entities_by_code(), set(EntityChange.objects.values_list("entity__code", "from_date"))
    first_rows: dict[str, dict[str, Any]] = {}
    registered, changes = [], []
    for row, fields in sorted(rows, key=lambda pair: pair[0]["from"] or date.min):
        code, since = row["code"], row["from"] or date.min
        stored = {name: getattr(known[code], name) for name in (*DATED_FACTS, "from_date")} if code in known else {}
        start = stored | first_rows.get(code, {})
        facts = {name: fields[name] for name in DATED_FACTS if name in fields}
        differing = [name for name, value in facts.items() if start.get(name, value) != value]
        is_later = bool(start) and since > (start.get("from_date") or date.min)
        # A row that gives other facts from a later date is a change, and leaves the days before it as they were.
        if is_later and (differing or code in first_rows or (code, since) in changed):
            changes.append((row, facts))
            others = {name: value for name, value in fields.items() if name not in (*DATED_FACTS, "from_date")}
            if code in first_rows:
                first_rows[code] |= others
            else:
                first_rows[code] = others
                registered.append((row, others))
            if (code, since) not in changed:
                loading.warn(f"{row.place}: {code} changes from {since}. Its earlier days stay as they were.")
            continue
        if corrected := [name.replace("_", " ") for name in differing if stored.get(name) not in (None, "")]:
            loading.warn(
                f"{row.place}: the {' and '.join(corrected)} of {code} is corrected from the start, so past accounts "
                "may change. If it changed on a date, put the old value back and enter a change (table entity_changes)."
            )
        first_rows.setdefault(code, fields)
        registered.append((row, fields))
    loading.store_rows("entities", Entity, ["code"], registered)
    if changes:
        known = entities_by_code()
        _store_changes([(row, known[row["code"]], facts) for row, facts in changes], loading)


def _store_changes(changes: Sequence[tuple[Record, Entity, dict[str, Any]]], loading: ImportContext) -> None:
    for row, entity, facts in changes:
        if facts.get("kind") and not can_become(entity.kind, facts["kind"]):
            cause = f"{entity.code} is of kind {entity.kind}, whose meters and schedules mean something else"
            row.refuse("kind", f"{cause}; end its membership and register it under a new code")
    rows = [(row, {"entity_id": entity.pk, "from_date": row["from"], **facts}) for row, entity, facts in changes]
    loading.store_rows("entity_changes", EntityChange, ["entity_id", "from_date"], rows)
    Entity.objects.filter(pk__in={entity.pk for _, entity, _ in changes}).update(has_changes=True)


def _load_entity_changes(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "entity")
    for row in records([table for table in tables if table.given <= {"entity", "from"}])[:1]:
        row.refuse("entity", "a table of changes also needs a column kind, fuel, installed_mw, class or open_access")

    def facts(row: Record, given: frozenset[str]) -> dict[str, Any]:
        values = {**row.values, **{name: row[name] or "" for name in ("kind", "fuel", "class")}}
        return {ENTITY_FIELDS.get(name, name): values[name] for name in given - {"entity", "from"}}

    changes = [(row, known[row["entity"]], facts(row, table.given)) for table in tables for row in table.records()]
    _store_changes(changes, loading)


def _load_units(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        return {
            "station_id": known[row["station"]].pk,
            "name": row["unit"],
            "installed_mw": row["installed_mw"],
            "supercritical": bool(row["supercritical"]),
            "commissioned_date": row["commissioned"],
            "retired_date": row["retired"],
        }

    loading.store_rows("units", Unit, ["station_id", "name"], [(row, fields(row)) for row in records(tables)])


def _load_allocations(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "beneficiary")
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        parties = {"station_id": known[row["station"]].pk, "beneficiary_id": known[row["beneficiary"]].pk}
        return {**parties, "percent": row["percent"], "from_date": row["from"]}

    rows = records(tables)
    key = ["station_id", "beneficiary_id", "from_date"]
    loading.store_rows("allocations", Allocation, key, [(row, fields(row)) for row in rows])
    eras, last_row = allocations(), {row["station"]: row for row in rows}
    for day in sorted(set(Allocation.objects.values_list("from_date", flat=True))):
        totals: Counter[str] = Counter()
        for (station, _), share in eras.on(day).items():
            totals[station] += share.percent  # type: ignore[assignment]
        for station, total in totals.items():
            if total > 100 and station in last_row:
                cause = f"the shares of {station} add to {plain(total)}% from {day}; end an old share with a row of 0"
                last_row[station].refuse("percent", cause)


def _load_costs(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "station", STATIONS)
    rows = [
        (row, {"station_id": known[row["station"]].pk, "from_date": row["from"]} | {name: row[name] for name in rates})
        for table in tables
        for rates in [[name for name in table.given if name.endswith("_kwh")]]
        for row in table.records()
    ]
    loading.store_rows("costs", Cost, ["station_id", "from_date"], rows)
    limits = {day: check_limits(day) for day in {row["from"] for row, _ in rows}}
    for row, _ in rows:
        if doubt := limits[row["from"]].odd_rate(f"variable cost of {row['station']}", row["variable_paise_per_kwh"]):
            loading.warn(f"{row.place}: {doubt}")


def _load_losses(tables: Sequence[Table], loading: ImportContext) -> None:
    names = ("state_percent", "interstate_percent")
    rows = [(row, {"from_date": row["from"]} | {name: row[name] for name in names}) for row in records(tables)]
    loading.store_rows("losses", Loss, ["from_date"], rows)


def _load_deviation_tables(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "entity")
    names = sorted({name for book in rulebook_names() for name in rulebook_named(book).members(ChargeTable)})
    for table in tables:
        table.check("table", lambda name: None if name in names else f"{name!r} is not one of {', '.join(names)}")
    rows = [
        (row, {"entity_id": known[row["entity"]].pk, "from_date": row["from"], "table": row["table"] or ""})
        for row in records(tables)
    ]
    loading.store_rows("deviation_tables", DeviationTable, ["entity_id", "from_date"], rows)


IMPORTERS = [
    TableImporter(ENTITIES, 20, Right.EDIT_REGISTRY, _load_entities),
    TableImporter(ENTITY_CHANGES, 21, Right.EDIT_REGISTRY, _load_entity_changes),
    TableImporter(UNITS, 30, Right.EDIT_REGISTRY, _load_units),
    TableImporter(ALLOCATIONS, 31, Right.EDIT_REGISTRY, _load_allocations),
    TableImporter(COSTS, 32, Right.EDIT_REGISTRY, _load_costs),
    TableImporter(LOSSES, 33, Right.EDIT_REGISTRY, _load_losses),
    TableImporter(DEVIATION_TABLES, 34, Right.EDIT_REGISTRY, _load_deviation_tables),
]
