"""Imports an SLDC's own rulebooks from TOML files."""

from collections.abc import Sequence

from common.access import Right
from common.import_changes import MOST_CHANGES
from common.importing import FileImporter, ImportContext, TableImporter, records
from common.tables.sheets import as_utf8
from common.tables.sources import File
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Table
from registry.models.rulebooks import StateEra
from registry.operations.amendments import compared
from registry.operations.rulebooks import load_rulebooks
from registry.queries.rulebooks import StoredRules, rulebook_names, stored_rules

STATE = TableSpec("state", [Column("name", longest=200, synonyms=("state", "state name")), Column("rulebook"), FROM])


def _claim(files: Sequence[File]) -> list[File]:
    return [file for file in files if file.suffix == ".toml"]


def _report_changes(before: StoredRules, loading: ImportContext) -> None:
    """Tells the upload's preview what the amendment page would: old against new, what is dropped, and the rupees."""
    shown = compared(before, stored_rules())
    loading.report.warnings += [f"The new version of the rulebook drops: {line}" for line in shown.dropped]
    loading.report.notes += map(str, shown.changes[:MOST_CHANGES])
    if (rest := len(shown.changes) - MOST_CHANGES) > 0:
        loading.report.notes.append(f"{rest} more rules change. Rulebook > Amend by TOML lists them all.")
    for section in shown.effects():
        lines = [*section.notes, *(f"{grid.title}." for grid in section.grids)]
        loading.report.notes.append(f"{section.title}. {' '.join(lines)}")


def _load_rulebooks(files: Sequence[File], loading: ImportContext) -> None:
    texts = {file.name: as_utf8(file).decode().replace("\r\n", "\n") for file in files}
    before = stored_rules()
    loading.count("rulebooks", load_rulebooks(loading.actor, texts))
    _report_changes(before, loading)


def _load_state(tables: Sequence[Table], loading: ImportContext) -> None:
    names = rulebook_names()
    for table in tables:
        table.check("rulebook", lambda name: None if name in names else f"{name!r} is not one of {', '.join(names)}")
    rows = [
        (row, {"from_date": row["from"], "name": row["name"], "rulebook": row["rulebook"]}) for row in records(tables)
    ]
    before = stored_rules()
    loading.store_rows("state", StateEra, ["from_date"], rows)
    if "rulebooks" in loading.report.tallies:
        _report_changes(before, loading)


IMPORTERS = [
    FileImporter("rulebooks", 0, Right.EDIT_REGISTRY, _claim, _load_rulebooks),
    TableImporter(STATE, 10, Right.EDIT_REGISTRY, _load_state),
]
