from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.calc.wording import plain
from common.importing import Loading, TableImporter, records
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Record, Table
from registry.calc.kinds import STATIONS
from registry.calc.ppas import BIDS, METHODS, QUOTED
from registry.imports.entities import STATION
from registry.models.ppas import CompensationTerms
from registry.queries.entities import check_entities
from registry.queries.ppas import Contracts

FIGURES = (
    Column("quoted_paise_per_kwh", "number", optional=True, least=10, most=100_000),
    Column("net_heat_rate", "number", optional=True, least=1000, most=6000),
    Column("contracted_mw", "number", optional=True, least=1, most=1_000_000),
    Column("percent", "number", optional=True, least=0, most=100),
)
TERMS = TableSpec(
    "compensation_terms",
    [STATION, Column("beneficiary", optional=True), Column("method", "choice", choices=list(METHODS)), *FIGURES, FROM],
)


def _check(row: Record) -> None:
    if row["method"] == QUOTED and row["quoted_paise_per_kwh"] is None:
        row.refuse("quoted_paise_per_kwh", "a quoted tariff needs its rate")
    if row["method"] in BIDS and row["quoted_paise_per_kwh"] is None and row["net_heat_rate"] is None:
        row.refuse("net_heat_rate", "give the net heat rate, or in quoted_paise_per_kwh the rate worked out from it")
    if row["percent"] is not None and not row["beneficiary"]:
        row.refuse("percent", "a share needs its beneficiary")
    if row["contracted_mw"] is not None and row["beneficiary"]:
        row.refuse("contracted_mw", "this is the whole station's, so it belongs on the row with no beneficiary")


def _load(tables: Sequence[Table], loading: Loading) -> None:
    check_entities(tables, "beneficiary")
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        _check(row)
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
        if contracts.terms(row["station"], "", row["from"]) is None and known[row["station"]].kind != "ssgs":
            row.refuse("beneficiary", f"give {row['station']} a row with no beneficiary too, for the rest of its power")
        if (held := sum(contracts.holdings(row["station"], row["from"]).values())) > 100:
            row.refuse("percent", f"with its allocations, the shares of {row['station']} add to {plain(held)}%")


IMPORTERS = [TableImporter(TERMS, 36, Right.EDIT_REGISTRY, _load)]
