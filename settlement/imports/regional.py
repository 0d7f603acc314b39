from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import Loading, TableImporter, records
from common.tables.spec import BLOCK_COLUMNS, DATE, Column, TableSpec
from common.tables.table import Record, Table
from registry.imports.entities import ENTITY
from registry.queries.entities import check_entities
from settlement.models.regional import RegionalAmount

AMOUNT = Column("amount", "number", synonyms=("amount rs", "rupees"))
REGIONAL = TableSpec("regional", [Column("account", "choice", choices=("ui", "dsm", "reactive")), DATE, AMOUNT])
REGIONAL_BLOCKS = TableSpec("regional_blocks", [*BLOCK_COLUMNS, Column("mwh", "number"), AMOUNT])
RATE_NAMES = (
    "reference_paise_per_kwh",
    "normal_paise_per_kwh",
    "day_ahead_paise_per_kwh",
    "hp_dam_mw",
    "hp_dam_paise_per_kwh",
)
RATES = TableSpec(
    "rates",
    [ENTITY, *BLOCK_COLUMNS, *(Column(name, "number", optional=True, least=0, most=100_000) for name in RATE_NAMES)],
)


def _load_regional(tables: Sequence[Table], loading: Loading) -> None:
    def fields(row: Record) -> dict[str, Any]:
        if row["amount"] != round(row["amount"], 2):
            row.refuse("amount", "it is not a whole number of paise")
        if row["account"] == "reactive" and row["date"].weekday():
            row.refuse("date", "the reactive amount belongs on the week's Monday")
        return {"account": row["account"].replace("dsm", "ui"), "date": row["date"], "amount": row["amount"]}

    loading.store_rows("regional", RegionalAmount, ["account", "date"], [(row, fields(row)) for row in records(tables)])


def _load_regional_blocks(tables: Sequence[Table], loading: Loading) -> None:
    loading.store_days("regional_blocks", tables, ["mwh", "amount"])


def _load_rates(tables: Sequence[Table], loading: Loading) -> None:
    check_entities(tables, "entity")
    for table in tables:
        table.require_any(RATE_NAMES)
    loading.store_days("rates", tables, RATE_NAMES, subject="entity")


IMPORTERS = [
    TableImporter(REGIONAL, 70, Right.SETTLE, _load_regional),
    TableImporter(REGIONAL_BLOCKS, 71, Right.SETTLE, _load_regional_blocks),
    TableImporter(RATES, 72, Right.SETTLE, _load_rates),
]
