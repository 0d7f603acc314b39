"""Reads a file's sheets as the tables that they are, with the help of saved column mappings."""

from collections.abc import Mapping, Sequence

import numpy as np

from common.errors import InputError
from common.tables import reader, values
from common.tables.headings import ColumnMap
from common.tables.options import Options, question
from common.tables.sheets import Sheet, read_sheets
from common.tables.sources import File
from common.tables.spec import TableSpec
from common.tables.table import Table

MOST_TIDIED_CELLS = 300_000


def recognise(
    sheet: Sheet, specs: Mapping[str, TableSpec], mappings: Sequence[ColumnMap], options: Options
) -> tuple[TableSpec | None, ColumnMap | None]:
    """Works out which table a sheet is. A mapping that the user chose comes first, then our tables,
    then other mappings.
    """
    usable = [one for one in mappings if one.table in specs]
    for mapping in (one for one in usable if one.name == options.get("mapping")):
        # A sheet with the chosen mapping's headings is that table or is refused, unless it is named as another.
        is_named = values.squash(sheet.names[0]) in map(values.squash, specs.keys() - {mapping.table})
        if (reader.fits if is_named else reader.has_headings)(sheet, specs[mapping.table], mapping):
            return specs[mapping.table], mapping
    spec = reader.identify(sheet, list(specs.values()), options)
    if not usable or (spec and not spec.foreign and reader.fits(sheet, spec)):
        return spec, None
    fitting = [one for one in usable if reader.fits(sheet, specs[one.table], one)]
    if len(fitting) > 1:
        raise question("mapping", f"{sheet.place}: the mappings {', '.join(one.name for one in fitting)} all fit.")
    return (specs[fitting[0].table], fitting[0]) if fitting else (spec, None)


def likely_headings(sheet: Sheet) -> list[str]:
    """Guesses the headings of a sheet that is no known table: the first of the rows with the most words."""
    rows = [[text for cell in sheet.head[index] if (text := values.clean(cell))] for index in sheet.worded_rows]
    return max(rows, key=lambda row: sum(cell[0].isalpha() for cell in row), default=[])


def _tidied(sheet: Sheet, specs: Mapping[str, TableSpec]) -> Sheet:
    """Lets a table with a layout of its own make a plain table of a sheet. A long sheet is left as it is."""
    for spec in specs.values() if sheet.height * sheet.width <= MOST_TIDIED_CELLS else ():
        if spec.tidy and (rows := spec.tidy(sheet.head, lambda: sheet.cells.tolist())):
            return Sheet(sheet.place, sheet.names, np.array(rows, dtype=object), sheet.delimiter)
    return sheet


def read_tables(
    file: File, specs: Mapping[str, TableSpec], mappings: Sequence[ColumnMap], options: Options
) -> tuple[list[Table], list[str]]:
    """Returns the file's tables, and the names of a workbook's sheets that are not tables."""
    sheets = [sheet for sheet in read_sheets(file, options.get("encoding", "")) if not sheet.is_empty()]
    if not sheets:
        raise InputError(f"{file.name}: the file is empty.")
    tables, others = [], []
    for sheet in (_tidied(sheet, specs) for sheet in sheets):
        spec, mapping = recognise(sheet, specs, mappings, options)
        if spec:
            tables.append(reader.parse(sheet, spec, options, mapping))
            tables[-1].mapping = mapping.name if mapping else ""
            tables[-1].notes += [f"{sheet.place}: read with the mapping {mapping.name}."] if mapping else []
        else:
            others.append(sheet.place)
    if not tables:
        found = ", ".join(heading[:30] for heading in likely_headings(sheets[0])[:8]) or "none"
        raise InputError(
            f"{file.name}: neither its name nor its columns ({found}) are those of a known table. "
            "Name the file after its table, or save a column mapping (--map)."
        )
    return tables, others
