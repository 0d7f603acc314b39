"""The `fuel_price_adjustments` table."""

from collections.abc import Sequence

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.months import MONTH, month_in
from common.tables.spec import TableSpec
from common.tables.table import Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.queries.entities import check_entities
from settlement.accounts.energy.operations import FPA
from settlement.models.energy import FuelPriceAdjustment

ADJUSTMENTS = TableSpec("fuel_price_adjustments", [STATION, MONTH, FPA], ("fpa",))


def _load_adjustments(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "station", STATIONS)
    rows = [
        (
            row,
            {
                "station_id": known[row["station"]].pk,
                "month": month_in(row).first,
                "paise_per_kwh": row["paise_per_kwh"],
            },
        )
        for row in records(tables)
    ]
    loading.store_rows(ADJUSTMENTS.name, FuelPriceAdjustment, ["station_id", "month"], rows)


IMPORTERS = [TableImporter(ADJUSTMENTS, 73, Right.SETTLE, _load_adjustments)]
