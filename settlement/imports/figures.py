from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import Loading, TableImporter, records
from common.tables.spec import FROM, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.queries.entities import check_entities
from settlement.calc.compensation.f2_sheet import MONTH
from settlement.models.energy import FuelPriceAdjustment
from settlement.models.reactive import OpeningReserve
from settlement.operations.compensation import month_in
from settlement.operations.figures import FPA, RUPEES

ADJUSTMENTS = TableSpec("fuel_price_adjustments", [STATION, MONTH, FPA], ("fpa",))
RESERVE = TableSpec("reactive_reserve", [FROM, RUPEES])


def _load_adjustments(tables: Sequence[Table], loading: Loading) -> None:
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


def _load_reserve(tables: Sequence[Table], loading: Loading) -> None:
    def fields(row: Record) -> dict[str, Any]:
        if row["amount"] != round(row["amount"], 2):
            row.refuse("amount", "it is not a whole number of paise")
        if row["from"].weekday():
            row.refuse("from", "a week opens on a Monday")
        return {"monday": row["from"], "amount": row["amount"]}

    loading.store_rows(RESERVE.name, OpeningReserve, ["monday"], [(row, fields(row)) for row in records(tables)])


IMPORTERS = [
    TableImporter(ADJUSTMENTS, 73, Right.SETTLE, _load_adjustments),
    TableImporter(RESERVE, 74, Right.SETTLE, _load_reserve),
]
