"""The `reactive_reserve` table: opening balances of the reserve."""

from collections.abc import Sequence
from typing import Any

from common.access import Right
from common.importing import ImportContext, TableImporter, records
from common.tables.spec import FROM, TableSpec
from common.tables.table import Record, Table
from settlement.accounts.reactive.queries import opening_doubt
from settlement.models.reactive import OpeningReserve
from settlement.regional.operations import RUPEES

RESERVE = TableSpec("reactive_reserve", [FROM, RUPEES])


def _load_reserve(tables: Sequence[Table], loading: ImportContext) -> None:
    def fields(row: Record) -> dict[str, Any]:
        if row["amount"] != round(row["amount"], 2):
            row.refuse("amount", "it is not a whole number of paise")
        if row["from"].weekday():
            row.refuse("from", "a week opens on a Monday")
        return {"monday": row["from"], "amount": row["amount"]}

    loading.store_rows(RESERVE.name, OpeningReserve, ["monday"], [(row, fields(row)) for row in records(tables)])


def _check_openings(loading: ImportContext) -> None:
    if touched := loading.touched.get(RESERVE.name):
        mondays = OpeningReserve.objects.filter(monday__gte=min(touched)[0]).values_list("monday", flat=True)
        for doubt in filter(None, map(opening_doubt, sorted(mondays))):
            loading.warn(doubt)


AFTER_IMPORT = [_check_openings]
IMPORTERS = [TableImporter(RESERVE, 74, Right.SETTLE, _load_reserve)]
