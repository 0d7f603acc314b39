"""Stores many named parts in one file, so that one part can be read and checked without reading the rest.

Format 2 is two stored files. The body is the parts end to end, each compressed with zlib. The index is JSON, with the
body's hash and each part's start, size and hash. An archive goes by its index's hash. Format 1, a zip, is still read.
"""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from common import files
from common.errors import SldcError
from common.models import StoredFile

FORMAT = 2


class Archive(NamedTuple):
    body: bytes
    listing: bytes


def packed(parts: Mapping[str, bytes]) -> Archive:
    """Compresses and hashes the parts. It needs no database, so call it before opening a transaction."""
    body, places = io.BytesIO(), {}
    for name, content in parts.items():
        small = zlib.compress(content, 1)
        places[name] = body.tell(), body.write(small), hashlib.sha256(small).hexdigest()
    index = {"format": FORMAT, "body": hashlib.sha256(body.getbuffer()).hexdigest(), "parts": places}
    return Archive(body.getvalue(), json.dumps(index).encode())


def store(archive: Archive) -> StoredFile:
    files.store(archive.body)
    return files.store(archive.listing)


# More than a year's weekly statements.
@lru_cache(maxsize=128)
def _reader(sha256: str) -> Callable[[str], bytes | None]:
    content = files.read(sha256)
    if content.startswith(b"PK"):
        zipped = zipfile.ZipFile(io.BytesIO(content))
        return lambda name: zipped.read(name) if name in zipped.NameToInfo else None
    index = json.loads(content)
    if index["format"] > FORMAT:
        raise SldcError(f"Stored file {sha256} has format {index['format']}, which needs a later release.")
    body, places = index["body"], index["parts"]
    return lambda name: zlib.decompress(files.read_part(body, *places[name])) if name in places else None


def read(sha256: str, name: str) -> bytes | None:
    """Returns one part of a stored archive, or None if the archive has no part of that name."""
    return _reader(sha256)(name)
