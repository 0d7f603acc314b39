"""Weekly energy balances from before the meters were loaded, so that the 52-week average has its history."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import Column, TableSpec
from common.tables.table import Record, Table
from metering.models.losses import WeeklyLoss

WEEKLY_LOSSES = TableSpec(
    "weekly_losses",
    [
        Column("week", "date", synonyms=("monday", "week from")),
        Column("injection_mwh", "number", least=1),
        Column("drawal_mwh", "number", least=0),
    ],
)


def _load(tables: Sequence[Table], loading: ImportContext) -> None:
    def fields(row: Record) -> dict[str, Any]:
        if row["week"].weekday():
            row.refuse("week", f"{row['week']} is not a Monday")
        figures = {name: row[name] for name in ("injection_mwh", "drawal_mwh")}
        return {"monday": row["week"], **figures, "from_meters": False, "out_of_date": ""}

    loading.store_rows("weekly_losses", WeeklyLoss, ["monday"], [(row, fields(row)) for row in records(tables)])


IMPORTERS = [TableImporter(WEEKLY_LOSSES, 53, Right.EDIT_METERS, _load)]
