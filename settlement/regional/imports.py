"""The `regional` table: what the State pays the region."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import DATE, Column, TableSpec
from common.tables.table import Record, Table
from settlement.models.regional import RegionalAmount

AMOUNT = Column("amount", "number", synonyms=("amount rs", "rupees"))
REGIONAL = TableSpec("regional", [Column("account", "choice", choices=("ui", "dsm", "reactive")), DATE, AMOUNT])


def _load_regional(tables: Sequence[Table], loading: ImportContext) -> None:
    def fields(row: Record) -> dict[str, Any]:
        if row["amount"] != round(row["amount"], 2):
            row.refuse("amount", "it is not a whole number of paise")
        if row["account"] == "reactive" and row["date"].weekday():
            row.refuse("date", "the reactive amount belongs on the week's Monday")
        return {"account": row["account"].replace("dsm", "ui"), "date": row["date"], "amount": row["amount"]}

    loading.store_rows("regional", RegionalAmount, ["account", "date"], [(row, fields(row)) for row in records(tables)])


IMPORTERS = [TableImporter(REGIONAL, 70, Right.SETTLE, _load_regional)]
