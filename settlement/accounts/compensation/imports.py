"""Imports Format F-2, and monthly totals for months that have no block data."""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone

from common.access import Right
from common.errors import InputError
from common.importing import FileImporter, ImportContext, TableImporter, records
from common.tables import reader
from common.tables.months import MONTH, month_in
from common.tables.sheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, read_sheets
from common.tables.sources import File
from common.tables.spec import Column, TableSpec
from common.tables.table import Record, Table
from common.tables.values import squash
from registry.calc.kinds import STATIONS
from registry.imports.entities import STATION
from registry.queries.entities import check_entities
from settlement.accounts.compensation.calc import f2_sheet
from settlement.accounts.compensation.operations import MOST_FORM_BYTES, submit_tables
from settlement.models.compensation import MonthTotal

# A larger file is opened to look for the form only if its name says that it is one.
_ALWAYS_OPENED_BYTES = 16 * 1024
ENERGIES = ("declared_mwh", "actual_mwh", "scheduled_mwh")
MONTH_TOTALS = TableSpec(
    "station_months",
    [
        STATION,
        MONTH,
        Column("beneficiary", blank=True),
        *(Column(name, "number", blank=True, least=0, most=10**8) for name in ENERGIES),
    ],
)


def _load_tables(tables: Sequence[Table], loading: ImportContext) -> None:
    loading.count(f2_sheet.TABLE.name, submit_tables(loading.actor, tables, now=timezone.now())[1])


def _is_form(file: File) -> bool:
    most = MOST_FORM_BYTES if "f2" in squash(file.stem) else _ALWAYS_OPENED_BYTES
    if file.suffix not in TEXT_SUFFIXES + WORKBOOK_SUFFIXES or file.size > most:
        return False
    try:
        return any(map(f2_sheet.is_form, read_sheets(file)))
    except InputError:
        # Whoever the file is meant for will say what is wrong with it.
        return False


def _load_forms(files: Sequence[File], loading: ImportContext) -> None:
    sheets = [sheet for file in files for sheet in read_sheets(file) if not reader.is_empty(sheet)]
    loading.report.passed_over += [sheet.place for sheet in sheets if not f2_sheet.is_form(sheet)]
    _load_tables([f2_sheet.read_form(sheet) for sheet in sheets if f2_sheet.is_form(sheet)], loading)


def _load_month_totals(tables: Sequence[Table], loading: ImportContext) -> None:
    check_entities(tables, "beneficiary")
    known = check_entities(tables, "station", STATIONS)

    def fields(row: Record) -> dict[str, Any]:
        wanted = ENERGIES[2:] if row["beneficiary"] else ENERGIES[:2]
        for name in ENERGIES:
            if (row[name] is None) == (name in wanted):
                whose = "a beneficiary's" if row["beneficiary"] else "the station's own"
                row.refuse(name, f"{whose} row gives {' and '.join(wanted)}, and nothing else")
        return {
            "station_id": known[row["station"]].pk,
            "beneficiary_id": known[row["beneficiary"]].pk if row["beneficiary"] else None,
            "month": month_in(row).first,
        } | {name: row[name] for name in ENERGIES}

    key = ["station_id", "beneficiary_id", "month"]
    loading.store_rows(MONTH_TOTALS.name, MonthTotal, key, [(row, fields(row)) for row in records(tables)])


IMPORTERS = [
    TableImporter(MONTH_TOTALS, 76, Right.SETTLE, _load_month_totals),
    TableImporter(f2_sheet.TABLE, 77, Right.SETTLE, _load_tables),
    FileImporter("Format F-2", 78, Right.SETTLE, lambda files: list(filter(_is_form, files)), _load_forms),
]
