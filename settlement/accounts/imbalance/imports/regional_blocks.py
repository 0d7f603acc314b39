"""The `regional_blocks` table: the State's over-drawal from the region in each period, and its charge."""

from collections.abc import Sequence

from common.access import Right
from common.importing import ImportContext, TableImporter
from common.tables.spec import BLOCK_COLUMNS, Column, TableSpec
from common.tables.table import Table
from settlement.regional.imports import AMOUNT

REGIONAL_BLOCKS = TableSpec("regional_blocks", [*BLOCK_COLUMNS, Column("mwh", "number"), AMOUNT])


def _load_regional_blocks(tables: Sequence[Table], loading: ImportContext) -> None:
    loading.store_days("regional_blocks", tables, ["mwh", "amount"])


IMPORTERS = [TableImporter(REGIONAL_BLOCKS, 71, Right.SETTLE, _load_regional_blocks)]
