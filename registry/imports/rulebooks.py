"""Imports an SLDC's own rulebooks from TOML files."""

from collections.abc import Sequence

from common.access import Right
from common.importing import FileImporter, ImportContext, TableImporter, records
from common.tables.sheets import as_utf8
from common.tables.sources import File
from common.tables.spec import FROM, Column, TableSpec
from common.tables.table import Table
from registry.models.rulebooks import StateEra
from registry.operations.rulebooks import load_rulebooks
from registry.queries.rulebooks import rulebook_names

STATE = TableSpec("state", [Column("name", longest=200, synonyms=("state", "state name")), Column("rulebook"), FROM])


def _claim(files: Sequence[File]) -> list[File]:
    return [file for file in files if file.suffix == ".toml"]


def _load_rulebooks(files: Sequence[File], loading: ImportContext) -> None:
    texts = {file.name: as_utf8(file).decode().replace("\r\n", "\n") for file in files}
    loading.count("rulebooks", load_rulebooks(loading.actor, texts))


def _load_state(tables: Sequence[Table], loading: ImportContext) -> None:
    names = rulebook_names()
    for table in tables:
        table.check("rulebook", lambda name: None if name in names else f"{name!r} is not one of {', '.join(names)}")
    rows = [
        (row, {"from_date": row["from"], "name": row["name"], "rulebook": row["rulebook"]}) for row in records(tables)
    ]
    loading.store_rows("state", StateEra, ["from_date"], rows)


IMPORTERS = [
    FileImporter("rulebooks", 0, Right.EDIT_REGISTRY, _claim, _load_rulebooks),
    TableImporter(STATE, 10, Right.EDIT_REGISTRY, _load_state),
]
