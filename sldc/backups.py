"""Takes and restores a backup that does not depend on the database engine. `backup_format` describes the zip."""

import base64
import json
import logging
import zipfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, DataError, IntegrityError, connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from common import audit, database_role, files, locks, schema, triggers
from common.access import SYSTEM
from common.calc.batches import batched
from common.calc.wording import counted
from common.errors import Conflict, InputError, SldcError
from registry.operations.feed_cursors import void_later_cursors
from sldc import backup_format
from sldc.backup_format import FORMAT

logger = logging.getLogger(__name__)
_BATCH = 2000
# Each stored file is flushed to the disk by itself, and the disk takes several flushes at once as fast as one.
_WRITERS, _WRITE_BYTES = 8, 32 << 20
# A new database makes the first two for itself, and nobody stays signed in across a restore.
_LEFT_OUT = ("django_content_type", "auth_permission", "django_session")
_FAULTS = (*backup_format.FAULTS, IntegrityError, DataError, ValidationError)


class IncompleteBackup(SldcError):
    """The backup has been written, with everything but the stored files whose hashes are in `lost`."""

    def __init__(self, path: Path, counts: tuple[int, int], lost: dict[str, str]) -> None:
        super().__init__(
            f"{path} has been written, but it lacks {counted(len(lost), 'stored file')} that could not be read. "
            "Check SLDC_DATA_DIR, or copy each from files/ in an earlier backup.",
            lost.values(),
        )
        self.counts, self.lost = counts, list(lost)


def _tables(registry: Any) -> dict[str, Any]:
    models = registry.get_models(include_auto_created=True)
    return {m._meta.db_table: m for m in models if not m._meta.proxy and m._meta.db_table not in _LEFT_OUT}


def has_records() -> bool:
    """Whether anyone has put anything in the database. Merely starting a server does not count."""
    tables = {"common_upload", "common_dayseries", "common_storedfile", "registry_user", "registry_entity"}
    with connection.cursor() as cursor:
        for table in tables & set(connection.introspection.table_names(cursor)):
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                return True
    return False


def _as_text(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _schema_as_it_stands() -> tuple[list[tuple[str, str]], Any]:
    """Returns each app's last applied migration, and the models as of those, which may be an earlier release's."""
    schema.refuse_later_release()
    loader = MigrationLoader(connection)
    if not schema.is_unmigrated():
        return loader.graph.leaf_nodes(), apps
    applied = {key for key in loader.applied_migrations if key in loader.graph.nodes}
    last = sorted(
        key
        for key in applied
        if not any(child.key in applied and child.key[0] == key[0] for child in loader.graph.node_map[key].children)
    )
    return last, loader.project_state(last).apps


def back_up(path: Path) -> tuple[int, int]:
    """Returns the numbers of rows and files. The system can stay in use meanwhile, and is not migrated.

    A stored file that is lost does not stop the rest: `IncompleteBackup` is raised once they have been written.
    """
    if path.exists():
        raise Conflict(f"{path} is already there. Choose a new name, so that no backup is ever overwritten.")
    if connection.vendor == "sqlite":
        # A read transaction, which unlike our usual ones does not hold up writers.
        connection.ensure_connection()
        connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
    lost: dict[str, str] = {}
    with files.writing_whole(path) as partial:
        partial.touch(mode=0o600)
        with locks.snapshot(), zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            migrations, registry = _schema_as_it_stands()
            manifest: dict[str, Any] = {"format": FORMAT, "taken_at": timezone.now().isoformat()}
            tables = {name: _write_table(archive, name, model) for name, model in _tables(registry).items()}
            hashes = list(registry.get_model("common", "StoredFile").objects.values_list("pk", flat=True))
            for sha256 in hashes:
                try:
                    archive.writestr(f"files/{sha256}", files.read(sha256))
                except SldcError as error:
                    lost[sha256] = error.message
            manifest |= {"migrations": migrations, "tables": tables, "lost": list(lost)}
            archive.writestr("manifest.json", json.dumps(manifest))
    counts = sum(table["rows"] for table in tables.values()), len(hashes) - len(lost)
    if lost:
        raise IncompleteBackup(path, counts, lost)
    return counts


def _write_table(archive: zipfile.ZipFile, name: str, model: Any) -> dict[str, Any]:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as stream:
        for row in model._base_manager.order_by("pk").values_list(*columns).iterator(_BATCH):
            stream.write(json.dumps(row, default=_as_text).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def restore(path: Path, *, skip_damaged_files: bool = False) -> tuple[int, int]:
    """Takes the schema to where the backup left it, loads all or nothing, and migrates forward.

    Returns the numbers of rows and files. Each stored file that the backup had to leave out is logged as a warning,
    and with `skip_damaged_files` so is each that has been damaged in the backup since.
    """
    database_role.require_owner("restore")
    if used := [name for name, model in _tables(apps).items() if model._base_manager.exists()]:
        raise Conflict(f"The database is not empty ({used[0]} has rows). Restore only into a new one.")
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = backup_format.read_manifest(archive, path)
            executor = MigrationExecutor(connection)
            targets = [(app, name) for app, name in manifest["migrations"]]
            if not set(targets) <= set(executor.loader.graph.nodes):
                raise backup_format.later_release(path)
            try:
                if executor.migration_plan(targets):
                    triggers.remove()
                    executor.migrate(targets)
                with transaction.atomic():
                    rows = _load_tables(archive, manifest, executor.loader.project_state(targets).apps)
                    count, lost = _load_files(archive, manifest, skip_damaged_files)
                    void_later_cursors(timezone.now())
            finally:
                call_command("migrate", verbosity=0)
    except _FAULTS as error:
        raise InputError(f"{path} is damaged, or is not a backup ({error}). Nothing was restored.") from error
    for sha256 in lost:
        logger.warning("Stored file %s is not in this backup, or is damaged. Copy it from an earlier one.", sha256)
    audit.record(SYSTEM, "restored backup", path.name, rows=rows, files=count, lost=lost)
    return rows, count


def _load_tables(archive: zipfile.ZipFile, manifest: dict[str, Any], registry: Any) -> int:
    models = _tables(registry)
    for name, table in manifest["tables"].items():
        _insert(models[name], table["columns"], backup_format.rows_of(archive, manifest, name))
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
        if connection.vendor == "postgresql":
            # Foreign keys are checked at the commit, row by row. With no statistics each check might scan a table.
            cursor.execute("ANALYZE " + ", ".join(map(connection.ops.quote_name, models)))
    return sum(table["rows"] for table in manifest["tables"].values())


def _load_files(archive: zipfile.ZipFile, manifest: dict[str, Any], skip_damaged: bool) -> tuple[int, list[str]]:
    """Returns how many files were written, and the hashes of those that were not."""
    hashes, lost = backup_format.hashes_in(archive, manifest), set(manifest.get("lost", ()))

    def contents() -> Iterator[tuple[Path, bytes]]:
        for sha256 in hashes:
            try:
                if sha256 not in lost:
                    yield files.path_of(sha256), backup_format.read_file(archive, sha256)
            except backup_format.FAULTS as error:
                if not skip_damaged:
                    raise ValueError(f"{error}; --skip-damaged-files restores the rest") from error
                lost.add(sha256)

    with ThreadPoolExecutor(_WRITERS) as pool:
        for batch in batched(contents(), _WRITE_BYTES, lambda file: len(file[1])):
            list(pool.map(lambda file: files.write_whole(*file), batch))
    return len(hashes) - len(lost), sorted(lost)


def _insert(model: Any, columns: list[str], rows: Iterator[list[Any]]) -> None:
    """In SQL, because the ORM would stamp `auto_now` columns with the time of the restore."""
    # Django's `connection` is a proxy, which is too slow to go through for every cell.
    database = connections[DEFAULT_DB_ALIAS]
    fields = [{field.attname: field for field in model._meta.concrete_fields}[column] for column in columns]
    names = ", ".join(database.ops.quote_name(field.column) for field in fields)
    target = f"{database.ops.quote_name(model._meta.db_table)} ({names})"
    values = (
        [field.get_db_prep_save(field.to_python(cell), database) for field, cell in zip(fields, row, strict=True)]
        for row in rows
    )
    with database.cursor() as cursor:
        if database.vendor == "postgresql":
            with database.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in values:
                    copy.write_row(row)
            return
        while batch := list(islice(values, _BATCH)):
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", batch)
