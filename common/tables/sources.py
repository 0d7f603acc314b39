"""The files of an import: read from disk, taken out of zips, and held to the stated limits."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath

from common.errors import InputError

MEGABYTE = 1024 * 1024
MOST_FILE_BYTES = 512 * MEGABYTE
MOST_EXPANDED_BYTES = 2048 * MEGABYTE
MOST_FILES = 50_000
MOST_HELD_BYTES = 160 * MEGABYTE
MOST_ZIP_DEPTH = 2
_ZIP_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    ValueError,
    OSError,
    OverflowError,
)


@dataclass(frozen=True)
class File:
    """`name` is what messages call it: `week.zip/readings.csv` for a member of a zip."""

    name: str
    content: bytes
    # The zip or folder that it came in. Only a file that was named by itself must be understood.
    container: str = ""

    @cached_property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @cached_property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def size(self) -> int:
        return len(self.content)

    def start(self, count: int) -> bytes:
        """The first `count` bytes, which tell what kind of file it is."""
        return self.content[:count]


class _FileOnDisk(File):
    """Read each time it is needed, so that a large import holds one file at a time."""

    def __init__(self, path: Path, container: str) -> None:
        vars(self).update(name=str(path), container=container, _stamp=_stamp(path))

    @property
    def content(self) -> bytes:
        return _read_unchanged(self.name, vars(self)["_stamp"])

    @property
    def size(self) -> int:
        return int(vars(self)["_stamp"][0])

    def start(self, count: int) -> bytes:
        with Path(self.name).open("rb") as stream:
            return stream.read(count)


def _stamp(path: Path) -> tuple[int, int]:
    return path.stat().st_size, path.stat().st_mtime_ns


@lru_cache(maxsize=1)
def _read_unchanged(name: str, stamp: tuple[int, int]) -> bytes:
    content = Path(name).read_bytes()
    if _stamp(Path(name)) != stamp:
        raise InputError(f"{name}: the file changed while it was being imported, so nothing was loaded.")
    return content


def _is_litter(path: PurePosixPath) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)


def repacking(names: Sequence[str], wanted: str) -> str:
    """Returns advice for a zip that has `wanted` inside a folder or another zip, and not at its top level."""
    if wanted in names:
        return ""
    paths = [path for name in names if not _is_litter(path := PurePosixPath(name.replace("\\", "/")))]
    if moved := next((path for path in paths if path.name == wanted), None):
        return f"its files are inside the folder {str(moved.parent)[:80]}. Use the original zip, not one packed again."
    if len(paths) == 1 and paths[0].suffix.lower() == ".zip":
        return f"it only holds another zip, {paths[0].name[:80]}. Take that out and use it."
    return ""


def check_size(name: str, size: int) -> None:
    if size > MOST_FILE_BYTES:
        raise InputError(f"{name}: the file is over the limit of {MOST_FILE_BYTES // MEGABYTE} MB. Split it.")


def read_paths(paths: Iterable[Path]) -> list[File]:
    found: list[tuple[Path, str]] = []
    for path in paths:
        if path.is_dir():
            inside = (one for one in sorted(path.rglob("*")) if one.is_file())
            found += [(one, str(path)) for one in inside if not _is_litter(PurePosixPath(one.relative_to(path)))]
        else:
            found.append((path, ""))
    try:
        sizes = {path: path.stat().st_size for path, _ in found}
        for path, size in sizes.items():
            check_size(str(path), size)
        check_totals("The import", len(sizes), sum(sizes.values()))
        if sum(sizes.values()) > MOST_HELD_BYTES:
            return [_FileOnDisk(path, container) for path, container in found]
        return [File(str(path), path.read_bytes(), container) for path, container in found]
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}.") from error


def check_totals(name: str, count: int, size: int) -> None:
    if count > MOST_FILES:
        raise InputError(f"{name}: over the limit of {MOST_FILES:,} files. Send them in parts.")
    if size > MOST_EXPANDED_BYTES:
        raise InputError(f"{name}: over the limit of {MOST_EXPANDED_BYTES // MEGABYTE} MB unpacked. Send it in parts.")


def expand(files: Iterable[File]) -> list[File]:
    """Replaces each zip by its members. Sizes are checked from the zip's directory, before anything is unpacked."""
    count = size = 0

    def members(file: File, depth: int) -> Iterator[File]:
        nonlocal count, size
        check_size(file.name, file.size)
        if file.suffix != ".zip" and file.start(4) != b"PK\x03\x04":
            yield file
            return
        try:
            with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
                count, size = count + len(entries), size + sum(entry.file_size for entry in entries)
                check_totals(file.name, count, size)
                if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                    yield file
                    return
                if depth >= MOST_ZIP_DEPTH:
                    raise InputError(f"{file.name}: zips are nested more than {MOST_ZIP_DEPTH} deep. Unpack them.")
                for entry in entries:
                    name = entry.filename.replace("\\", "/")
                    if not _is_litter(PurePosixPath(name)):
                        check_size(f"{file.name}/{name}", entry.file_size)
                        with archive.open(entry) as stream:
                            content = stream.read(entry.file_size + 1)
                        yield from members(File(f"{file.name}/{name}", content, file.name), depth + 1)
        except _ZIP_FAULTS as e:
            raise InputError(f"{file.name}: the file is damaged or locked with a password ({e}).") from e

    return [member for file in files for member in members(file, 0)]
