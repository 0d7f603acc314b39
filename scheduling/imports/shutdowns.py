"""The `shutdowns` table: the log of units' stops and starts."""

import re
from collections.abc import Sequence
from datetime import datetime

from common import audit
from common.access import Right
from common.calc.blocks import TABLE_MINUTES, block_start
from common.errors import MissingInput
from common.importing import ImportContext, TableImporter, records
from common.series import WriteCounts
from common.tables.spec import MINUTES, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.models.entities import Entity, Unit
from registry.queries.entities import check_entities
from registry.queries.ppas import Contracts
from scheduling.calc.shutdowns import RESERVE, kind_of_stop
from scheduling.models.shutdowns import Shutdown
from scheduling.queries.shortfalls import causers
from scheduling.queries.shutdowns import overlapping, shutdowns


def _moment_columns(name: str, *, optional: bool = False) -> tuple[Column, Column]:
    return Column(f"{name}_date", "date", optional=optional), Column(f"{name}_block", "block", optional=optional)


SHUTDOWNS = TableSpec(
    "shutdowns",
    [
        STATION,
        Column("unit"),
        Column("kind", "choice", choices=Shutdown.Kind.values),
        *_moment_columns("stop"),
        *_moment_columns("start", optional=True),
        *_moment_columns("due", optional=True),
        Column("attributed_to", optional=True, longest=2000),
        Column("withdrawn", "flag", optional=True),
        MINUTES,
    ],
)


def _moment(row: Record, name: str) -> datetime | None:
    day, block = row[f"{name}_date"], row[f"{name}_block"]
    if (day is None) != (block is None):
        row.refuse(f"{name}_{'block' if day else 'date'}", "a time needs both its date and its block")
    return day and block_start(day, block, int(row["minutes"] or TABLE_MINUTES))


def _attributed(row: Record, station: Entity, stopped_at: datetime, contracts: Contracts) -> list[str]:
    if row["kind"] != RESERVE or row["withdrawn"]:
        return []
    if not row["attributed_to"]:
        try:
            return causers(station, stopped_at)
        except MissingInput as error:
            row.refuse("attributed_to", f"it is blank and cannot be worked out. {error.message.rstrip('.')}")
    codes = sorted({code.strip() for code in re.split(r"[;|]", row["attributed_to"]) if code.strip()})
    held = contracts.holdings(station.code, row["stop_date"])
    if strangers := [code for code in codes if code not in held]:
        row.refuse("attributed_to", f"{strangers[0]!r} holds no share of {station.code}; separate codes with ;")
    return codes


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    known, contracts, tally = check_entities(tables, "station", STATIONS), Contracts(), WriteCounts()
    units = {(unit.station.code, unit.name): unit for unit in Unit.objects.select_related("station")}
    seen: dict[tuple[int, datetime], Record] = {}
    # In time order, so that a stop that was left open is closed before the next is opened.
    for row in sorted(records(tables), key=lambda row: (not row["withdrawn"], row["stop_date"], row["stop_block"])):
        unit = units.get((row["station"], row["unit"])) or row.refuse("unit", "the units table has no such unit")
        stopped_at = block_start(row["stop_date"], row["stop_block"], int(row["minutes"] or TABLE_MINUTES))
        if (earlier := seen.setdefault((unit.pk, stopped_at), row)).values != row.values:
            row.refuse("stop_block", f"it contradicts {earlier.place}")
        times = {"started_at": _moment(row, "start"), "due_at": _moment(row, "due")}
        for name, moment in zip(("start_date", "due_date"), times.values(), strict=True):
            if moment and moment <= stopped_at:
                row.refuse(name, "it is not after the stop")
        attributed = _attributed(row, unit.station, stopped_at, contracts)
        kind = kind_of_stop(row["station"], attributed) if row["kind"] == RESERVE else row["kind"]
        if kind != row["kind"]:
            loading.warn(f"{row.place}: only the station's merchant share caused it, so it is no reserve shutdown.")
        stored = shutdowns().filter(unit=unit, stopped_at=stopped_at).order_by("-withdrawn").last()
        other = overlapping(unit, stopped_at, times["started_at"]).exclude(stopped_at=stopped_at).first()
        if other and not row["withdrawn"]:
            row.refuse("stop_date", f"it overlaps the unit's stop of {other.stopped}; close or withdraw that one")
        fields = {"kind": kind, "withdrawn": bool(row["withdrawn"]), **times}
        if started_at := times["started_at"]:
            fields["is_late"] = started_at > (times["due_at"] or started_at)
        before = stored and {name: getattr(stored, name) for name in fields} | {"to": stored.stop.attributed_to}
        if before == (after := fields | {"to": attributed}):
            tally.unchanged += 1
            continue
        if stored:
            Shutdown.objects.filter(pk=stored.pk).update(**fields)
            audit.record(loading.actor, "corrected shutdowns", row.place, before=before, after=after)
        made = stored or Shutdown.objects.create(unit=unit, stopped_at=stopped_at, **fields)
        made.attributed_to.set([known[code] for code in attributed])
        tally += WriteCounts(changed=1) if stored else WriteCounts(added=1)
    loading.count(SHUTDOWNS.name, tally)


IMPORTERS = [TableImporter(SHUTDOWNS, 68, Right.SCHEDULE, _load)]
