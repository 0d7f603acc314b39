"""Checks whether the database, the file store and the workers are able to do their work."""

import tempfile
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

from django.conf import settings
from django.db import Error, connection
from redis import Redis, RedisError

from common.schema import is_unmigrated

PULSE = timedelta(seconds=15)
_MISSED_PULSES = 8


def _pulse_file() -> Path:
    return Path(settings.DATA_DIR) / "pulse"


def note_pulse() -> None:
    _pulse_file().touch()


def timed_work_is_running() -> bool:
    last = _pulse_file().stat().st_mtime if _pulse_file().exists() else 0
    return datetime.now(UTC) - datetime.fromtimestamp(last, UTC) < PULSE * _MISSED_PULSES


@cache
def _require_migrated() -> None:
    """Only success is cached, and a migrated database stays so."""
    if is_unmigrated():
        raise Error("not migrated")


def _database() -> None:
    _require_migrated()
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")


def _files() -> None:
    with tempfile.TemporaryFile(dir=settings.DATA_DIR, buffering=0) as probe:
        probe.write(b"probe")


def _broker() -> None:
    with Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=2) as broker:
        broker.ping()


def _works(check: Callable[[], None]) -> bool:
    try:
        check()
    except (Error, OSError, RedisError):
        return False
    return True


def checks() -> dict[str, bool]:
    broker = {"broker": _works(_broker)} if settings.REDIS_URL else {}
    return {"database": _works(_database), "files": _works(_files), **broker, "timed_work": timed_work_is_running()}
