"""The `tariffs` table: each station's annual fixed cost and norms."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import FROM, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.models.tariffs import StationTariff
from registry.operations.tariffs import FIGURES, tariff_fault
from registry.queries.entities import check_entities

TARIFFS = TableSpec("tariffs", [STATION, *FIGURES, FROM])


def _load_tariffs(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        figures = {column.name: row[column.name] for column in FIGURES}
        if fault := tariff_fault(figures):
            row.refuse(*fault)
        return {"station_id": known[row["station"]].pk, "from_date": row["from"], **figures}

    rows = [(row, fields(row)) for row in records(tables)]
    loading.store_rows("tariffs", StationTariff, ["station_id", "from_date"], rows)


IMPORTERS = [TableImporter(TARIFFS, 35, Right.EDIT_REGISTRY, _load_tariffs)]
