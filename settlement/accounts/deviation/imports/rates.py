"""The `rates` table: an entity's own reference and normal rates, by block."""

from collections.abc import Sequence

from common.access import Right
from common.importing import ImportContext, TableImporter
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from registry.imports.entities import ENTITY
from registry.queries.entities import check_entities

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


def _load_rates(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "entity")
    for table in tables:
        table.require_any(RATE_NAMES)
    loading.store_days("rates", tables, RATE_NAMES, subject="entity")


IMPORTERS = [TableImporter(RATES, 72, Right.SETTLE, _load_rates)]
