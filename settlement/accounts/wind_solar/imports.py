"""The tables of pooling stations, their members, their forecasts, and the yearly cap's opening figures."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby, pairwise
from typing import Any

from django.utils import timezone

from common.access import Actor, Right
from common.importing import ImportContext, TableImporter, records
from common.series import Key
from common.tables.days import gather_days
from common.tables.spec import BLOCK_COLUMNS, FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import INSTALLED, STATION
from registry.queries.entities import check_entities, check_entity_codes
from registry.queries.rulebooks import rulebook_named, rulebook_names
from scheduling.calc.megawatts import MOST_MW
from settlement.accounts.wind_solar.provisions import ErrorTable
from settlement.models.wind_solar import CapOpening, PoolingMember, PoolingStation


def _mw(name: str, *synonyms: str, optional: bool = False) -> Column:
    return Column(name, "number", optional=optional, blank=True, least=0, most=MOST_MW, synonyms=synonyms)


POOLING_STATIONS = TableSpec(
    "pooling_stations", [STATION, Column("qca", blank=True), FROM, Column("table", optional=True)]
)
POOLING_MEMBERS = TableSpec("pooling_members", [STATION, Column("member"), INSTALLED, FROM])
CAP_OPENINGS = TableSpec(
    "cap_openings",
    [
        STATION,
        Column("charges", "number", least=0, most=10**12),
        Column("generated_kwh", "number", least=0, most=10**12),
        FROM,
    ],
)
_FIGURES = [
    _mw("available_mw", "avc", "avc mw", "available capacity"),
    _mw("forecast_mw", "forecast", optional=True),
    _mw("schedule_mw", "schedule", "scheduled mw"),
]
FORECASTS = TableSpec("station_forecasts", [STATION, *BLOCK_COLUMNS, *_FIGURES])
_KINDS = [kind for kind in STATIONS if kind != "isgs"]


def _check_not_both(rows: Sequence[Record], column: str) -> None:
    """Refuses an entity that is behind one pooling station on a day when it is itself another."""
    members = PoolingMember.objects.filter(member__in=PoolingStation.objects.values("station"))
    if not (both := set(members.values_list("member__code", flat=True))):
        return
    from settlement.accounts.wind_solar.queries.pooling import Pooling

    pooling = Pooling()
    days = {
        day for model in (PoolingStation, PoolingMember) for day in model.objects.values_list("from_date", flat=True)
    }
    for day in sorted(days):
        wrong = both & {member.code for member in pooling.members(day)} & pooling.stations(day).keys()
        for row in (row for row in rows if row[column] in wrong):
            row.refuse(column, f"{row[column]} would be both a pooling station and a member on {day}")


def _load_stations(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "qca", ["qca"])
    known, rows = check_entities(tables, "station", _KINDS), records(tables)
    if any(row["table"] for row in rows):
        names = sorted({name for book in rulebook_names() for name in rulebook_named(book).members(ErrorTable)})
        for table in tables:
            table.check("table", lambda name: None if name in names else f"{name!r} is not one of {', '.join(names)}")

    def fields(row: Record) -> dict[str, Any]:
        parties = {"station_id": known[row["station"]].pk, "qca_id": known[row["qca"]].pk if row["qca"] else None}
        return {**parties, "from_date": row["from"], "table": row["table"] or ""}

    name = POOLING_STATIONS.name
    loading.store_rows(name, PoolingStation, ["station_id", "from_date"], [(row, fields(row)) for row in rows])
    _check_not_both(rows, "station")
    for before, after in pairwise(PoolingStation.objects.select_related("station").order_by("station", "from_date")):
        if before.station_id != after.station_id or not after.qca_id:
            continue
        if (after.station_id, after.from_date) in loading.touched.get(name, ()):
            place = f"{after.station.code}, from {after.from_date}"
            if before.qca_id not in (None, after.qca_id) and after.from_date.weekday():
                loading.warn(f"{place}: its QCA changes in the middle of a week. Each QCA will pay for its own days.")
            if before.table and not after.table:
                loading.warn(f"{place}: it is no longer held to table {before.table}, since the new row names none.")


def _load_members(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "station", _KINDS)
    known, rows = check_entities(tables, "member", _KINDS), records(tables)
    stations = set(PoolingStation.objects.values_list("station__code", flat=True))
    for table in tables:
        table.check("station", lambda code: None if code in stations else f"{code!r} is not in table pooling_stations")

    def fields(row: Record) -> dict[str, Any]:
        parties = {"station_id": known[row["station"]].pk, "member_id": known[row["member"]].pk}
        return {**parties, "installed_mw": row["installed_mw"], "from_date": row["from"]}

    key = ["station_id", "member_id", "from_date"]
    loading.store_rows(POOLING_MEMBERS.name, PoolingMember, key, [(row, fields(row)) for row in rows])
    _check_not_both(rows, "member")
    last_row = {known[row["member"]].pk: row for row in rows}
    stored = PoolingMember.objects.order_by("member", "from_date")
    behind: dict[int, dict[int, bool]] = {}
    columns = ("member", "from_date", "station", "installed_mw")
    for (member, day), changes in groupby(stored.values_list(*columns), lambda row: row[:2]):
        own = behind.setdefault(member, {})
        own.update((station, bool(mw)) for _, _, station, mw in changes)
        if sum(own.values()) > 1 and (row := last_row.get(member)):
            row.refuse(
                "member", f"{row['member']} is behind two stations from {day}; end the old one with a row of 0 MW"
            )


def _load_cap_openings(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "station", _KINDS)

    def fields(row: Record) -> dict[str, Any]:
        if row["charges"] != round(row["charges"], 2):
            row.refuse("charges", "it is not a whole number of paise")
        if row["from"].weekday():
            row.refuse("from", "a week opens on a Monday")
        figures = {name: row[name] for name in ("charges", "generated_kwh")}
        return {"station_id": known[row["station"]].pk, "from_date": row["from"], **figures}

    rows = [(row, fields(row)) for row in records(tables)]
    loading.store_rows(CAP_OPENINGS.name, CapOpening, ["station_id", "from_date"], rows)


def _check_own_stations(actor: Actor, keys: Sequence[Key]) -> None:
    # Imported here and below, so that an import with no forecasts does not wait for these modules.
    from settlement.accounts.wind_solar.operations.forecasts import stations_acted_for

    stations_acted_for(actor, keys)


def _load_forecasts(tables: Sequence[Table], loading: ImportContext) -> None:
    """A QCA's file is held to the limits on revisions. The SLDC's is loaded as a record, with none."""
    from settlement.accounts.wind_solar.operations.forecasts import submit_days

    reason, store = "" if loading.check_own else "Loaded from a file", partial(loading.store_series, FORECASTS.name)
    for days in gather_days(tables, [column.name for column in _FIGURES], subject="station"):
        submit_days(loading.actor, days, now=timezone.now(), reason=reason, store=store)


IMPORTERS = [
    TableImporter(POOLING_STATIONS, 37, Right.EDIT_REGISTRY, _load_stations),
    TableImporter(POOLING_MEMBERS, 38, Right.EDIT_REGISTRY, _load_members),
    TableImporter(FORECASTS, 65, Right.SCHEDULE, _load_forecasts, own=_check_own_stations),
    TableImporter(CAP_OPENINGS, 76, Right.SETTLE, _load_cap_openings),
]
