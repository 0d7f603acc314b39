"""Named locks, and consistent reads."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection, transaction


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
def owning(name: str, *, wait: bool = False) -> Iterator[bool]:
    """Tries for a named lock that outlasts transactions, and yields whether it was taken.

    The lock is released at once if its process dies.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT pg_{'' if wait else 'try_'}advisory_lock(%s)", [lock_key(name)])
            got = wait or cursor.fetchone()[0]
        try:
            yield got
        finally:
            if got:
                # A connection that was cut has lost the lock already.
                with suppress(Error), connection.cursor() as cursor:
                    cursor.execute("SELECT pg_advisory_unlock(%s)", [lock_key(name)])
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
