"""Named locks, and consistent reads."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import Error, connection, transaction

# PostgreSQL frees a session's locks when it finds the client gone. Left to itself, it looks only after two hours.
# With these it probes after 60 seconds of silence, and gives up 60 seconds later.
_NOTICE_DEAD_CLIENTS = (
    "SET tcp_keepalives_idle = 60; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 6; "
    "SET tcp_user_timeout = 120000"
)
_IDLE_TIMEOUTS = ("idle_session_timeout", "idle_in_transaction_session_timeout")


def release_when_host_dies(connection: Any, **_: Any) -> None:
    """Receives `connection_created`. These are not given as start-up options, because poolers refuse those."""
    if connection.vendor == "postgresql":
        with connection.wrap_database_errors:
            connection.connection.execute(_NOTICE_DEAD_CLIENTS)


def lock_key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)


def hold(name: str) -> None:
    """Takes a named lock until the transaction ends. It does nothing on SQLite, which has one writer at a time."""
    if not connection.in_atomic_block:
        raise RuntimeError("A lock needs a transaction")
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [lock_key(name)])


@contextmanager
def owning(name: str, *, wait: bool = False, frozen_after: timedelta | None = None) -> Iterator[bool]:
    """Tries for a named lock that outlasts transactions, and yields whether it was taken.

    The lock is released at once if its process dies, and within about two minutes if its host does. A frozen process
    still answers the network, so with `frozen_after` PostgreSQL also ends a holder that has been idle for that long.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_{'' if wait else 'try_'}advisory_lock(%s)", [lock_key(name)])
            got = wait or cursor.fetchone()[0]
            if got and frozen_after:
                milliseconds = frozen_after // timedelta(milliseconds=1)
                cursor.execute("; ".join(f"SET {name} = {milliseconds}" for name in _IDLE_TIMEOUTS))
        try:
            yield got
        finally:
            if got:
                # A connection that was cut has lost the lock already.
                with suppress(Error), connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_unlock(%s)", [lock_key(name)])
                    if frozen_after:
                        cursor.execute("; ".join(f"RESET {name}" for name in _IDLE_TIMEOUTS))
        return
    path = settings.DATA_DIR / "locks" / name.replace(" ", "-")
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            got = True
        except BlockingIOError:
            got = False
        yield got


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads inside this see the database at one moment, whatever is being imported meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield
