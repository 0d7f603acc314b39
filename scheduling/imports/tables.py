"""The input tables of declarations, demand, schedules, transactions and events."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from common import series
from common.access import Right
from common.calc.blocks import TABLE_MINUTES, describe_blocks
from common.calc.series import unpack, unpack_channel
from common.importing import ImportContext, TableImporter, records
from common.models import DaySeries
from common.tables.spec import BLOCK_COLUMNS, DATE, MINUTES, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import ENTITY, STATION
from registry.queries.entities import check_entities, check_entity_codes
from scheduling.calc.megawatts import MOST_MW
from scheduling.models.events import Event
from scheduling.models.transactions import Transaction
from scheduling.queries.sheets import DECLARATION


def _mw(*synonyms: str, least: int = 0) -> Column:
    return Column("mw", "number", blank=True, least=least, most=MOST_MW, synonyms=synonyms)


_DECLARED = [
    _mw("declared mw", "dc", "dc mw"),
    *(Column(one.name, "number", optional=True, least=0, most=MOST_MW) for one in DECLARATION.columns[1:]),
]
DECLARATIONS = TableSpec("declarations", [STATION, *BLOCK_COLUMNS, *_DECLARED], ("declaration",))
DEMAND = TableSpec("demand", [ENTITY, *BLOCK_COLUMNS, _mw("demand mw")], ("demands",))
SCHEDULES = TableSpec(
    "schedules",
    [ENTITY, *BLOCK_COLUMNS, _mw("schedule mw", "scheduled mw", least=-MOST_MW), Column("beneficiary", optional=True)],
    ("schedule",),
)
TRANSACTIONS = TableSpec(
    "transactions",
    [
        Column("code"),
        Column("kind", "choice", choices=Transaction.Kind.values),
        Column("seller", blank=True),
        Column("buyer", blank=True),
        *BLOCK_COLUMNS,
        _mw(),
        Column("paise_per_kwh", "number", optional=True, least=0, most=100_000),
    ],
)
EVENTS = TableSpec(
    "events",
    [
        Column("kind", "choice", choices=Event.Kind.values),
        Column("entity", blank=True),
        DATE,
        Column("first_block", "block", synonyms=("from block",)),
        Column("last_block", "block", synonyms=("to block",)),
        MINUTES,
        Column("withdrawn", "flag", optional=True),
        Column("certificate", optional=True, longest=200),
    ],
)


def _load_declarations(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "station", STATIONS)
    loading.store_days("declarations", tables, [column.name for column in _DECLARED], subject="station")


def _load_demand(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "entity")
    loading.store_days("demand", tables, ["mw"], subject="entity")


def _load_schedules(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "entity")
    check_entity_codes(tables, "beneficiary")
    loading.store_days("schedules", tables, ["mw"], subject="entity", part="beneficiary")
    _warn_of_short_totals(loading)


def _warn_of_short_totals(loading: ImportContext) -> None:
    """A row with no beneficiary is the station's total. One below its shares may have been meant as the remainder."""
    changed = set(loading.stored_series().filter(kind="schedules").values_list("subject", "date"))
    shared = DaySeries.objects.filter(kind="schedules", date__in={day for _, day in changed}).exclude(part="")
    wanted = changed & set(shared.values_list("subject", "date"))
    stored = series.latest("schedules", list({day for _, day in wanted}), list({code for code, _ in wanted}))
    shares: dict[series.Key, list[bytes | None]] = {}
    for key, row in stored.items():
        if key.part and key[:2] in wanted:
            shares.setdefault(key._replace(part=""), []).append(row.packed)
    for key in sorted(shares.keys() & stored.keys()):
        minutes = unpack(stored[key].packed)[0]
        both = unpack_channel([stored[key].packed, *shares[key]], "mw", minutes, "mean")
        # Each share may have been rounded up to a hundredth of a MW.
        short = both.present[0] & ((both.values[1:].sum(0) - both.values[0]) * 100 > len(shares[key]))
        if short.any():
            loading.warn(
                f"The schedule of {key.subject} on {key.date}, {describe_blocks(np.flatnonzero(short) + 1)}, is less "
                "than its beneficiaries' shares. A row with no beneficiary is the total, which is what is settled."
            )


def _check_terms(tables: Sequence[Table], rows: Sequence[tuple[Record, dict[str, Any]]]) -> None:
    """Terms hold for all of a code's days, so a correction of them must give every stored day again."""
    stored = {terms["code"]: terms for terms in Transaction.objects.values("code", "kind", "seller_id", "buyer_id")}
    for row, terms in rows:
        if stored.get(row["code"], terms) != terms:
            given = {one["date"] for one in records(tables) if one["code"] == row["code"]}
            days = DaySeries.objects.filter(kind="transactions", subject=row["code"]).values_list("date", flat=True)
            if others := sorted(set(days) - given):
                cause = f"{row['code']} has another kind or other parties on {others[0]}"
                row.refuse("code", f"{cause}; use a new code, or give all its days to correct it")


def _load_transactions(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "seller")
    known = check_entities(tables, "buyer")
    rows = []
    for table in tables:
        columns = {name: table.coded(name) for name in ("code", "kind", "seller", "buyer")}
        for index in sorted(np.unique([coded.codes for coded in columns.values()], axis=1, return_index=True)[1]):
            row = Record(
                table.where(index), {name: coded.values[coded.codes[index]] for name, coded in columns.items()}
            )
            if row["seller"] == row["buyer"]:
                row.refuse("buyer", "the buyer and the seller must differ, and one of them be inside the State")
            parties = {f"{side}_id": known[row[side]].pk if row[side] else None for side in ("seller", "buyer")}
            rows.append((row, {"code": row["code"], "kind": row["kind"], **parties}))
    _check_terms(tables, rows)
    loading.store_rows("transaction terms", Transaction, ["code"], rows)
    loading.store_days("transactions", tables, ["mw", "paise_per_kwh"], subject="code")


def _load_events(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "entity")

    def fields(row: Record) -> dict[str, Any]:
        if row["last_block"] < row["first_block"]:
            row.refuse("last_block", "it is before first_block; give each day of an event its own row")
        minutes = int(row["minutes"] or TABLE_MINUTES)
        return {
            "kind": row["kind"],
            "entity_id": known[row["entity"]].pk if row["entity"] else None,
            "date": row["date"],
            "start_minute": (row["first_block"] - 1) * minutes,
            "end_minute": row["last_block"] * minutes,
            "withdrawn": bool(row["withdrawn"]),
            **({"certificate": row["certificate"]} if row["certificate"] else {}),
        }

    key = ["kind", "entity_id", "date", "start_minute"]
    loading.store_rows("events", Event, key, [(row, fields(row)) for row in records(tables)])


IMPORTERS = [
    TableImporter(DECLARATIONS, 60, Right.SCHEDULE, _load_declarations),
    TableImporter(DEMAND, 61, Right.SCHEDULE, _load_demand),
    TableImporter(TRANSACTIONS, 62, Right.SCHEDULE, _load_transactions),
    TableImporter(SCHEDULES, 63, Right.SCHEDULE, _load_schedules),
    TableImporter(EVENTS, 64, Right.SCHEDULE, _load_events),
]
