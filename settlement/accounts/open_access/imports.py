"""The `wheeling` table of consumers' shares in plants, and the `opening_bank` table."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from common.access import Right
from common.calc.blocks import Period
from common.calc.wording import plain
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.queries.entities import check_entities, check_entity_codes
from registry.queries.rulebooks import rulebook_for, rulebooks_read_once
from settlement.accounts.open_access.provisions import SetOff
from settlement.models.open_access import OpeningBank, Wheeling

CONSUMER = Column("consumer", synonyms=("consumer code",))
WHEELING = TableSpec(
    "wheeling",
    [
        STATION,
        CONSUMER,
        Column("percent", "number", least=0, most=100, synonyms=("share", "share %")),
        Column("loss_percent", "number", least=0, most=50),
        Column("captive", "flag"),
        Column("contract_demand_mw", "number", optional=True, least=0, most=100_000),
        FROM,
        Column("priority", "integer", optional=True, least=1, most=1000),
        Column("discom", optional=True),
    ],
)
OPENING_BANK = TableSpec(
    "opening_bank",
    [CONSUMER, Column("kwh", "number", least=0, most=10**12), FROM, Column("slot", optional=True, longest=30)],
)


def _check_shares(last_row: dict[int, Record]) -> None:
    """Refuses a station that has given away more than it injects, on any date."""
    stored = Wheeling.objects.order_by("station", "from_date").values_list(
        "station", "from_date", "consumer", "percent"
    )
    shares: dict[int, dict[int, Decimal]] = {}
    for (station, day), changes in groupby(stored, lambda row: row[:2]):
        own = shares.setdefault(station, {})
        own.update((consumer, percent) for _, _, consumer, percent in changes)
        if (total := sum(own.values())) > 100 and (row := last_row.get(station)):
            cause = f"the shares of {row['station']} add to {plain(total)}% from {day}"
            row.refuse("percent", f"{cause}; end an old share with a row of 0")


def _check_own_facts(last_row: dict[int, Record]) -> None:
    """A consumer has one contract demand and one Discom at a time, whichever of its rows gives them."""
    for column in ("contract_demand_mw", "discom"):
        given: dict[tuple[int, object], object] = {}
        for consumer, day, value in Wheeling.objects.values_list("consumer", "from_date", column):
            if value and given.setdefault((consumer, day), value) != value and (row := last_row.get(consumer)):
                row.refuse(column, f"the rows of {row['consumer']} from {day} do not agree")


def _load_wheeling(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entity_codes(tables, "station", STATIONS)
    if any("discom" in table.given for table in tables):
        check_entity_codes(tables, "discom", ["discom"])
    known = check_entities(tables, "consumer", ["open_access"])

    def fields(row: Record, given: frozenset[str]) -> dict[str, Any]:
        """Only the columns that the table has, so that a short table leaves the rest as it was."""
        parties = {"station", "consumer", "discom"} & given
        ids = {f"{name}_id": known[row[name]].pk if row[name] else None for name in parties}
        return ids | {name: row[name] for name in given - parties - {"from"}} | {"from_date": row["from"]}

    rows = [(row, fields(row, table.given)) for table in tables for row in table.records()]
    loading.store_rows(WHEELING.name, Wheeling, ["station_id", "consumer_id", "from_date"], rows)
    _check_shares({values["station_id"]: row for row, values in rows})
    _check_own_facts({values["consumer_id"]: row for row, values in rows})


def _load_openings(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "consumer", ["open_access"])

    def fields(row: Record) -> dict[str, Any]:
        month = Period.containing("month", row["from"])
        if row["from"] != month.first:
            row.refuse("from", "a bank opens on the first of a month")
        if not (rule := rulebook_for(month.last).find(SetOff, month.last)):
            row.refuse("from", f"the rulebook has no open-access account in {month}")
        if (slot := row["slot"] or rule.slots[-1].name) not in (names := [one.name for one in rule.slots]):
            row.refuse("slot", f"{slot!r} is not one of {', '.join(names)}")
        return {"consumer_id": known[row["consumer"]].pk, "from_date": month.first, "slot": slot, "kwh": row["kwh"]}

    with rulebooks_read_once():
        rows = [(row, fields(row)) for row in records(tables)]
    loading.store_rows(OPENING_BANK.name, OpeningBank, ["consumer_id", "from_date", "slot"], rows)


IMPORTERS = [
    TableImporter(WHEELING, 39, Right.EDIT_REGISTRY, _load_wheeling),
    TableImporter(OPENING_BANK, 77, Right.SETTLE, _load_openings),
]
