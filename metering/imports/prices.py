"""The `prices` table: the normal rate and market prices, by block."""

from collections.abc import Sequence

from common.access import Right
from common.importing import ImportContext, TableImporter
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from metering.queries.prices import PRICES as CHANNELS

PRICES = TableSpec(
    "prices", [*BLOCK_COLUMNS, *(Column(name, "number", optional=True, least=0, most=100_000) for name in CHANNELS)]
)


def _load_prices(tables: Sequence[Table], loading: ImportContext) -> None:
    for table in tables:
        table.require_any(CHANNELS)
    loading.store_days("prices", tables, CHANNELS)


IMPORTERS = [TableImporter(PRICES, 55, Right.SETTLE, _load_prices)]
