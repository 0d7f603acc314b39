from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import Loading, TableImporter, records
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.models.tariffs import StationTariff
from registry.queries.entities import check_entities

FIGURES = [
    Column("afc", "number", least=0, most=10**12, synonyms=("afc rs", "annual fixed cost")),
    Column("napaf_percent", "number", least=1, most=100, synonyms=("napaf", "napaf %")),
    Column("auxiliary_percent", "number", least=0, most=50, synonyms=("aux", "aux %", "auxiliary consumption")),
    Column("target_plf_percent", "number", optional=True, least=0, most=100, synonyms=("target plf", "target plf %")),
    Column("incentive_paise_per_kwh", "number", optional=True, least=0, most=100_000, synonyms=("incentive rate",)),
]
TARIFFS = TableSpec("tariffs", [STATION, *FIGURES, FROM])


def _load_tariffs(tables: Sequence[Table], loading: Loading) -> None:
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        if row["afc"] != round(row["afc"], 2):
            row.refuse("afc", "it is not a whole number of paise")
        if row["incentive_paise_per_kwh"] and row["target_plf_percent"] is None:
            row.refuse("target_plf_percent", "an incentive rate needs a target PLF")
        figures = {column.name: row[column.name] for column in FIGURES}
        return {"station_id": known[row["station"]].pk, "from_date": row["from"], **figures}

    rows = [(row, fields(row)) for row in records(tables)]
    loading.store_rows("tariffs", StationTariff, ["station_id", "from_date"], rows)


IMPORTERS = [TableImporter(TARIFFS, 35, Right.EDIT_REGISTRY, _load_tariffs)]
