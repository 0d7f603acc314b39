"""What a backup's zip holds, and how to check one without a database.

Format 1 is a zip of `manifest.json`, `tables/NAME.jsonl` with a JSON array to a row, and `files/HASH`. The manifest
has the format, each app's last migration, and each table's columns and row count. It may also have `taken_at`, and
`lost`: the stored files that could not be read when the backup was taken.
"""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common import discovery
from common.errors import InputError
from common.tables.sources import repacking

FORMAT = 1
# zipfile raises RuntimeError for a password, or for a compression method that it lacks.
FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, TypeError, ValueError)
_FILES_TABLE = "common_storedfile"


@dataclass(frozen=True)
class Contents:
    """What a check found. The backup is whole if there are no `problems`."""

    taken_at: str | None
    rows: int
    files: int
    problems: list[str]


def later_release(path: Path) -> InputError:
    return InputError(f"{path} was made by a later release. Upgrade, then restore it.")


def read_manifest(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    if advice := repacking(archive.namelist(), "manifest.json"):
        raise InputError(f"{path}: {advice} Nothing was restored.")
    manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
    if manifest["format"] != FORMAT or any(
        app in discovery.APPS and name not in discovery.names(f"{app}.migrations")
        for app, name in manifest["migrations"]
    ):
        raise later_release(path)
    return manifest


def rows_of(archive: zipfile.ZipFile, manifest: dict[str, Any], table: str) -> Iterator[list[Any]]:
    """Yields a table's rows, and raises ValueError unless they are as many and as wide as the manifest says."""
    stated, count = manifest["tables"][table], 0
    with archive.open(f"tables/{table}.jsonl") as stream:
        for count, line in enumerate(stream, 1):
            if len(row := json.loads(line)) != len(stated["columns"]):
                raise ValueError(f"row {count} of table {table} has the wrong number of columns")
            yield row
    if count != stated["rows"]:
        raise ValueError(f"table {table} is cut short")


def hashes_in(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> list[str]:
    """Lists the stored files that the backup's rows refer to."""
    column = manifest["tables"][_FILES_TABLE]["columns"].index("sha256")
    return [row[column] for row in rows_of(archive, manifest, _FILES_TABLE)]


def read_file(archive: zipfile.ZipFile, sha256: str) -> bytes:
    content = archive.read(f"files/{sha256}")
    if hashlib.sha256(content).hexdigest() != sha256:
        raise ValueError(f"file {sha256} does not match its hash")
    return content


def check(path: Path) -> Contents:
    """Reads every row and every file of a backup, and lists all that is wrong with it."""
    problems, rows, files = [], 0, 0
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = read_manifest(archive, path)
            for table in manifest["tables"]:
                try:
                    rows += sum(1 for _ in rows_of(archive, manifest, table))
                except FAULTS as error:
                    problems.append(f"Table {table} is missing or damaged ({error}).")
            lost = set(manifest.get("lost", ()))
            problems += [f"Stored file {sha256} was already lost when the backup was taken." for sha256 in sorted(lost)]
            for sha256 in hashes_in(archive, manifest):
                try:
                    if sha256 not in lost:
                        read_file(archive, sha256)
                        files += 1
                except FAULTS:
                    problems.append(f"Stored file {sha256} is missing or damaged.")
    except FAULTS as error:
        raise InputError(f"{path} is damaged, or is not a backup ({error}).", problems) from error
    return Contents(manifest.get("taken_at"), rows, files, problems if rows or problems else ["It holds no data."])
