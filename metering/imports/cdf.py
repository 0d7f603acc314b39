"""Loads MIOS CDF files, by laying each out as a load survey so that it gets the same checks."""

from collections.abc import Sequence

import numpy as np

from common.access import Right
from common.importing import FileImporter, ImportContext
from common.tables.sources import File
from common.tables.table import SheetContext, Table
from metering.calc.cdf import read_profiles
from metering.imports.ownership import check_own_meters
from metering.imports.survey_columns import SURVEY
from metering.imports.surveys import load_surveys

# In the order of an `Interval`.
_COLUMNS = ("meter", "date", "block", "minutes", "import", "export")


def _claim(files: Sequence[File]) -> list[File]:
    # In UTF-16, every other byte is zero.
    return [
        one for one in files if one.suffix in (".xml", ".cdf") and b"<CDF" in one.content[:4000].replace(b"\0", b"")
    ]


def _as_survey(file: File, loading: ImportContext) -> Table:
    intervals = read_profiles(file.name, file.content, loading.options.get("dates") == "month_first")
    cells = {
        name: np.array(["" if value is None else str(value) for value in column], dtype=object)
        for name, column in zip(_COLUMNS, zip(*intervals, strict=True), strict=True)
    }
    setting = SheetContext(
        options={name: value for name, value in loading.options.items() if name != "decimal"},
        units={"import": "kwh", "export": "kwh"},
        headings={"import": "active import", "export": "active export"},
    )
    # Its rows are the file's intervals, counted from the top.
    return Table(SURVEY, file.name, np.arange(1, len(intervals) + 1), cells, setting)


def _load(files: Sequence[File], loading: ImportContext) -> None:
    tables = [_as_survey(file, loading) for file in files]
    load_surveys(tables, loading)
    loading.report.read_as += [table.described() for table in tables]
    loading.report.warnings += [note for table in tables for note in table.notes]


IMPORTERS = [FileImporter("MIOS CDF", 51, Right.UPLOAD_METERS, _claim, _load, own=check_own_meters)]
