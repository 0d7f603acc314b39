"""Files kept by their hash."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from django.conf import settings
from django.db import IntegrityError, transaction

from common.errors import SldcError
from common.models import StoredFile


def path_of(sha256: str) -> Path:
    return Path(settings.DATA_DIR) / "files" / sha256[:2] / sha256


def write_whole(path: Path, content: bytes) -> None:
    """Leaves either the whole new file or what was there before."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".part") as folder:
            partial = Path(folder) / "content"
            with partial.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            partial.replace(path)
    except OSError as error:
        raise SldcError(f"{path} could not be written: {error.strerror}.") from error


def store(content: bytes) -> StoredFile:
    sha256 = hashlib.sha256(content).hexdigest()
    if not path_of(sha256).exists():
        write_whole(path_of(sha256), content)
    return _row(sha256, len(content))


def take_in(folder: Path, sha256: str, size: int) -> StoredFile:
    """Stores a file that has been written whole into `folder`, under its hash."""
    if not (path := path_of(sha256)).exists():
        try:
            path.parent.mkdir(exist_ok=True)
            (folder / sha256).replace(path)
        except OSError as error:
            raise SldcError(f"{path} could not be written: {error.strerror}.") from error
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


def checked_path(sha256: str) -> Path:
    """For a large file of which only parts are wanted."""
    with _reading(sha256) as stream:
        if hashlib.file_digest(stream, "sha256").hexdigest() != sha256:
            raise damaged(sha256)
    return path_of(sha256)
