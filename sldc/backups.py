"""A backup that does not depend on the database engine.

Format 1 is a zip of `manifest.json` (the format, each app's last migration, each table's columns and row count),
`tables/NAME.jsonl` with a JSON array to a row, and `files/HASH`.
"""

import base64
import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from common import audit, database_role, files, locks, triggers
from common.access import SYSTEM
from common.errors import Conflict, InputError
from common.models import StoredFile
from common.tables.sources import repacking

FORMAT = 1
_BATCH = 2000
# A new database makes the first two for itself, and nobody stays signed in across a restore.
_LEFT_OUT = ("django_content_type", "auth_permission", "django_session")
# zipfile raises RuntimeError for a password, or for a compression method that it lacks.
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, TypeError, ValueError, IntegrityError)


def _tables(registry: Any) -> dict[str, Any]:
    models = registry.get_models(include_auto_created=True)
    return {m._meta.db_table: m for m in models if not m._meta.proxy and m._meta.db_table not in _LEFT_OUT}


def _as_text(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def back_up(path: Path) -> tuple[int, int]:
    """Returns the numbers of rows and files. The system can stay in use meanwhile."""
    if path.exists():
        raise Conflict(f"{path} is already there. Choose a new name, so that no backup is ever overwritten.")
    if connection.vendor == "sqlite":
        # A read transaction, which unlike our usual ones does not hold up writers.
        connection.ensure_connection()
        connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    with files.writing_whole(path) as partial:
        partial.touch(mode=0o600)
        with locks.snapshot(), zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            tables = {name: _write_table(archive, name, model) for name, model in _tables(apps).items()}
            hashes = list(StoredFile.objects.values_list("pk", flat=True))
            for sha256 in hashes:
                archive.writestr(f"files/{sha256}", files.read(sha256))
            migrations = MigrationExecutor(connection).loader.graph.leaf_nodes()
            archive.writestr(
                "manifest.json", json.dumps({"format": FORMAT, "migrations": migrations, "tables": tables})
            )
    return sum(table["rows"] for table in tables.values()), len(hashes)


def _write_table(archive: zipfile.ZipFile, name: str, model: Any) -> dict[str, Any]:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as stream:
        for row in model._base_manager.order_by("pk").values_list(*columns).iterator(_BATCH):
            stream.write(json.dumps(row, default=_as_text).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def restore(path: Path) -> tuple[int, int]:
    """Takes the schema to where the backup left it, loads all or nothing, and migrates forward."""
    database_role.require_owner("restore")
    if used := [name for name, model in _tables(apps).items() if model._base_manager.exists()]:
        raise Conflict(f"The database is not empty ({used[0]} has rows). Restore only into a new one.")
    try:
        with zipfile.ZipFile(path) as archive:
            if advice := repacking(archive.namelist(), "manifest.json"):
                raise InputError(f"{path}: {advice} Nothing was restored.")
            manifest = json.loads(archive.read("manifest.json"))
            executor = MigrationExecutor(connection)
            targets = [(app, name) for app, name in manifest["migrations"]]
            if manifest["format"] != FORMAT or not set(targets) <= set(executor.loader.graph.nodes):
                raise InputError(f"{path} was made by a later release. Upgrade, then restore it.")
            try:
                if executor.migration_plan(targets):
                    triggers.remove()
                    executor.migrate(targets)
                counts = _load(archive, manifest, executor.loader.project_state(targets).apps)
            finally:
                call_command("migrate", verbosity=0)
    except _FAULTS as error:
        raise InputError(f"{path} is damaged, or is not a backup ({error}). Nothing was restored.") from error
    audit.record(SYSTEM, "restored backup", path.name, rows=counts[0], files=counts[1])
    return counts


@transaction.atomic
def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], registry: Any) -> tuple[int, int]:
    models = _tables(registry)
    for name, table in manifest["tables"].items():
        with archive.open(f"tables/{name}.jsonl") as stream:
            if _insert(models[name], table["columns"], map(json.loads, stream)) != table["rows"]:
                raise ValueError(f"table {name} is cut short")
    hashes = list(registry.get_model("common", "StoredFile").objects.values_list("pk", flat=True))
    for sha256 in hashes:
        content = archive.read(f"files/{sha256}")
        if hashlib.sha256(content).hexdigest() != sha256:
            raise ValueError(f"file {sha256} does not match its hash")
        files.write_whole(files.path_of(sha256), content)
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
    return sum(table["rows"] for table in manifest["tables"].values()), len(hashes)


def _insert(model: Any, columns: list[str], rows: Iterator[list[Any]]) -> int:
    """In SQL, because the ORM would stamp `auto_now` columns with the time of the restore."""
    fields = [{field.attname: field for field in model._meta.concrete_fields}[column] for column in columns]
    names = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    table = connection.ops.quote_name(model._meta.db_table)
    statement, count = f"INSERT INTO {table} ({names}) VALUES ({', '.join(['%s'] * len(fields))})", 0
    with connection.cursor() as cursor:
        while batch := list(islice(rows, _BATCH)):
            values = [
                [
                    field.get_db_prep_save(field.to_python(cell), connection)
                    for field, cell in zip(fields, row, strict=True)
                ]
                for row in batch
            ]
            cursor.executemany(statement, values)
            count += len(batch)
    return count
