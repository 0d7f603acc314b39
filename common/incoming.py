"""Holds uploaded files for a day, outside the permanent file store, and keeps each entity within its quota.

A file joins the permanent store, and so the backups, only when an import accepts it. Until then it is in
`incoming/SENDER/HASH` in the data folder, where its modification time says when it was last sent.
"""

import hashlib
import os
import shutil
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings

from common import files, locks
from common.access import Actor
from common.errors import Conflict
from common.tables.sources import MEGABYTE

KEPT_FOR = timedelta(hours=24)
# Even a tiny file takes up a block of the disk.
_LEAST_BYTES = 4096


def _root() -> Path:
    return Path(settings.DATA_DIR) / "incoming"


def _paths_of(sha256: str) -> list[Path]:
    return list(_root().glob(f"*/{sha256}"))


def _stamp(path: Path, now: datetime) -> None:
    os.utime(path, (now.timestamp(), now.timestamp()))


def _require_room(folder: Path, sizes: dict[str, int], now: datetime) -> None:
    since = (now - KEPT_FOR).timestamp()
    recent = {path.name: stat.st_size for path in folder.glob("[!.]*") if (stat := path.stat()).st_mtime > since}
    if sum(max(size, _LEAST_BYTES) for size in (recent | sizes).values()) > settings.UPLOAD_QUOTA_MB * MEGABYTE:
        raise Conflict(
            f"An entity may upload {settings.UPLOAD_QUOTA_MB:,} MB in 24 hours, and this would take yours past that. "
            "Zip the files, send them later, or ask the SLDC to load them."
        )


def receive(actor: Actor, contents: Sequence[bytes], now: datetime) -> list[str]:
    """Holds the files, and returns their hashes. Call it in a transaction. The SLDC's own staff have no quota."""
    hashes = [hashlib.sha256(content).hexdigest() for content in contents]
    # Someone who acts for several entities always draws on the quota of the same one.
    entity_id = min(actor.entity_ids(), default=None)
    folder = _root() / ("sldc" if entity_id is None else f"entity-{entity_id}")
    if entity_id is not None:
        locks.hold(f"uploads of entity {entity_id}")
        _require_room(folder, dict(zip(hashes, map(len, contents), strict=True)), now)
    for sha256, content in zip(hashes, contents, strict=True):
        files.write_whole(folder / sha256, content)
        _stamp(folder / sha256, now)
    return hashes


def _expired() -> Conflict:
    return Conflict("These files were not loaded within 24 hours, or the server has been restored. Upload them again.")


def require_held(hashes: Sequence[str]) -> None:
    if not all(files.path_of(sha256).exists() or _paths_of(sha256) for sha256 in hashes):
        raise _expired()


def read(sha256: str) -> bytes:
    """Returns a held file, or the permanent store's copy if an import has accepted it."""
    for path in _paths_of(sha256):
        if hashlib.sha256(content := path.read_bytes()).hexdigest() == sha256:
            return content
    if files.path_of(sha256).exists():
        return files.read(sha256)
    raise _expired()


def expire(now: datetime, *, needed: Collection[str]) -> None:
    """Removes the files that are over a day old, except those with the hashes in `needed`."""
    for path in _root().glob("*/*"):
        try:
            if path.name not in needed and path.stat().st_mtime <= (now - KEPT_FOR).timestamp():
                # A folder is what a process left behind when it died in the middle of writing.
                (shutil.rmtree if path.is_dir() else os.unlink)(path)
        except FileNotFoundError:
            continue
