"""The `compensation_terms` table: what each power purchase agreement says of compensation."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.calc.ppas import METHODS
from registry.imports.entities import STATION
from registry.models.ppas import CompensationTerms
from registry.operations.ppas import FIGURES, terms_fault
from registry.queries.entities import check_entities
from registry.queries.ppas import Contracts

TERMS = TableSpec(
    "compensation_terms",
    [STATION, Column("beneficiary", optional=True), Column("method", "choice", choices=list(METHODS)), *FIGURES, FROM],
)


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "beneficiary")
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        return {
            "station_id": known[row["station"]].pk,
            "beneficiary_id": known[row["beneficiary"]].pk if row["beneficiary"] else None,
            "from_date": row["from"],
            "method": row["method"],
        } | {column.name: row[column.name] for column in FIGURES}

    rows, key = records(tables), ["station_id", "beneficiary_id", "from_date"]
    loading.store_rows(TERMS.name, CompensationTerms, key, [(row, fields(row)) for row in rows])
    contracts = Contracts()
    for row in rows:
        if fault := terms_fault(row.values, known[row["station"]], row["from"], contracts):
            row.refuse(*fault)


IMPORTERS = [TableImporter(TERMS, 36, Right.EDIT_REGISTRY, _load)]
