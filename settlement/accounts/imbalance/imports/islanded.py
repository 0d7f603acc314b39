"""The input table of settlements that parties agreed while the market was suspended."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import DATE, Column, TableSpec
from common.tables.table import Record, Table
from registry.queries.entities import check_entities
from settlement.accounts.imbalance.imports.register import at_row
from settlement.accounts.imbalance.operations.market import check_islanded
from settlement.models.imbalance import IslandedSettlement

MOST_KWH = MOST_RUPEES = 10**12
ISLANDED = TableSpec(
    "islanded_settlements",
    [
        DATE,
        Column("payer"),
        Column("receiver"),
        Column("reference"),
        Column("kwh", "integer", least=0, most=MOST_KWH),
        Column("amount", "number", least=0, most=MOST_RUPEES, synonyms=("amount rs", "rupees")),
    ],
)


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "payer")
    known = check_entities(tables, "receiver")

    def fields(row: Record) -> dict[str, Any]:
        payer, receiver = known[row["payer"]], known[row["receiver"]]
        with at_row(row):
            check_islanded(row["date"], payer, receiver, row["amount"])
        given = {name: row[name] for name in ("date", "reference", "kwh", "amount")}
        return {"payer_id": payer.pk, "receiver_id": receiver.pk, **given}

    key = ["date", "payer_id", "receiver_id", "reference"]
    loading.store_rows(ISLANDED.name, IslandedSettlement, key, [(row, fields(row)) for row in records(tables)])


IMPORTERS = [TableImporter(ISLANDED, 75, Right.SETTLE, _load)]
