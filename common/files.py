"""Stores files on disk under their SHA-256, and checks them against it when they are read."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError, transaction

from common.errors import SldcError
from common.models import StoredFile


def path_of(sha256: str) -> Path:
    return Path(settings.DATA_DIR) / "files" / sha256[:2] / sha256


@contextmanager
def writing_whole(path: Path) -> Iterator[Path]:
    """Yields a temporary path that replaces `path` atomically, so a power cut never leaves half a file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".part") as folder:
            partial = Path(folder) / "content"
            yield partial
            _sync(partial)
            partial.replace(path)
    except OSError as error:
        raise _unwritten(path, error) from error
    _sync_name(path)


def _unwritten(path: Path, error: OSError) -> SldcError:
    return SldcError(f"{path} could not be written: {error.strerror}.")


def _sync_name(path: Path) -> None:
    """The name must be on the disk before a row refers to it. Some network file systems cannot sync a folder."""
    with suppress(OSError):
        _sync(path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: bytes) -> None:
    with writing_whole(path) as partial:
        partial.write_bytes(content)


def store(content: bytes) -> StoredFile:
    sha256 = hashlib.sha256(content).hexdigest()
    if not path_of(sha256).exists():
        write_whole(path_of(sha256), content)
    return _row(sha256, len(content))


@contextmanager
def staging_folder() -> Iterator[Path]:
    """Yields a temporary folder for `stage`. Files that are not passed to `store_staged` are deleted with it."""
    store = Path(settings.DATA_DIR) / "files"
    try:
        store.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(dir=store, prefix=".part")
    except OSError as error:
        raise _unwritten(store, error) from error
    with folder:
        yield Path(folder.name)


def stage(folder: Path, content: bytes) -> tuple[str, int]:
    """Hashes content and writes it to the staging folder, with no database work. Returns the hash and the size."""
    sha256 = hashlib.sha256(content).hexdigest()
    if not path_of(sha256).exists():
        try:
            (folder / sha256).write_bytes(content)
            _sync(folder / sha256)
        except OSError as error:
            raise _unwritten(path_of(sha256), error) from error
    return sha256, len(content)


def store_staged(folder: Path, sha256: str, size: int) -> StoredFile:
    """Moves a staged file into the store, and records it."""
    if not (path := path_of(sha256)).exists():
        try:
            path.parent.mkdir(exist_ok=True)
            (folder / sha256).replace(path)
        except OSError as error:
            raise _unwritten(path, error) from error
        _sync_name(path)
    return _row(sha256, size)


def _row(sha256: str, size: int) -> StoredFile:
    try:
        with transaction.atomic():
            return StoredFile.objects.get_or_create(sha256=sha256, defaults={"size": size})[0]
    except IntegrityError:
        return StoredFile.objects.get(sha256=sha256)


def damaged(sha256: str) -> SldcError:
    return SldcError(f"Stored file {sha256} has been altered or damaged. Restore it from a backup.")


@contextmanager
def _reading(sha256: str) -> Iterator[BufferedReader]:
    try:
        with path_of(sha256).open("rb") as stream:
            yield stream
    except OSError as error:
        raise SldcError(f"Stored file {sha256} cannot be read: {error.strerror}. Restore it from a backup.") from error


def read(sha256: str) -> bytes:
    """The content, checked against its hash."""
    with _reading(sha256) as stream:
        content = stream.read()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise damaged(sha256)
    return content


def read_part(sha256: str, start: int, size: int, part_sha256: str) -> bytes:
    """Part of a large file, checked against the part's own hash."""
    with _reading(sha256) as stream:
        content = os.pread(stream.fileno(), size, start)
    if hashlib.sha256(content).hexdigest() != part_sha256:
        raise damaged(sha256)
    return content
