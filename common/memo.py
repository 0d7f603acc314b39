"""Remembers what pages have worked out, for as long as no table that it was read from has been written to.

It is active only inside `reading()`, which serves a GET. Operations, jobs and commands always read the database, so no
account ever rests on anything remembered here.
"""

import re
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar, cast

from django.db import connection

from common import editions
from common.access import Actor, rights_of

P = ParamSpec("P")
T = TypeVar("T")
# For what is kept of each person: more than a large State has signed in at once.
MOST_PEOPLE = 1000
_TABLES = re.compile(r'\b(?:FROM|JOIN) "?(\w+)')


class _Reading:
    """Watches one request's queries."""

    def __init__(self) -> None:
        # The tables read by each computation that is under way, the innermost last.
        self.open: list[set[str]] = []
        self.has_written = False

    def __call__(self, execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
        if not sql.startswith(("SELECT", "(SELECT", "SAVEPOINT", "RELEASE", "BEGIN", "SET")):
            self.has_written = True
        if self.open:
            self.open[-1].update(_TABLES.findall(sql))
        return execute(sql, *rest)

    @contextmanager
    def computing(self) -> Iterator[set[str]]:
        """Collects the tables that are read inside, which the enclosing computation then rests on too."""
        self.open.append(tables := set[str]())
        try:
            yield tables
        finally:
            self.open.pop()
            if self.open:
                self.open[-1].update(tables)

    @cached_property
    def editions(self) -> dict[str, int]:
        """Read before any computation starts, so what is remembered under them is never older than they are."""
        found: dict[str, int] = {}
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT name, number FROM {editions.TABLE}")
            for name, number in cursor.fetchall():
                found[name] = found.get(name, 0) + number
        return found


_reading: ContextVar[_Reading | None] = ContextVar("reading", default=None)


@contextmanager
def reading() -> Iterator[None]:
    token = _reading.set(watcher := _Reading())
    try:
        with connection.execute_wrapper(watcher):
            yield
    finally:
        _reading.reset(token)


@contextmanager
def of_kinds(*kinds: str) -> Iterator[None]:
    """Around queries of the series table that read only these kinds."""
    watcher = _reading.get()
    if watcher is None or not watcher.open:
        yield
        return
    with watcher.computing() as tables:
        try:
            yield
        finally:
            tables.discard(editions.SERIES)
            tables.update(editions.of_kinds(kinds, connection.vendor))


class Memo:
    """Up to `most` values, which are shared between threads and must not be changed."""

    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.Lock()
        self._kept: OrderedDict[Hashable, tuple[dict[str, int | None], Any]] = OrderedDict()

    def __call__(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`key` must hold all that the value depends on, other than what `compute` itself queries."""
        watcher = _reading.get()
        if watcher is None or watcher.has_written:
            return compute()
        now = watcher.editions
        with self._lock:
            if (kept := self._kept.get(key)) and [*map(now.get, kept[0])] == [*kept[0].values()]:
                self._kept.move_to_end(key)
                if watcher.open:
                    watcher.open[-1].update(kept[0])
                return cast(T, kept[1])
        with watcher.computing() as tables:
            value = compute()
        if all(name.startswith(editions.KIND) for name in tables - now.keys()) and not watcher.has_written:
            with self._lock:
                self._kept[key] = {name: now.get(name) for name in tables}, value
                self._kept.move_to_end(key)
                if len(self._kept) > self._most:
                    self._kept.popitem(last=False)
        return value


def remembered(most: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """For a function whose arguments are plain values."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        memo = Memo(most)

        @wraps(function)
        def recall(*arguments: P.args, **named: P.kwargs) -> T:
            return memo((arguments, *named.items()), lambda: function(*arguments, **named))

        return recall

    return decorate


def viewpoint(actor: Actor) -> Hashable:
    """For a key: two actors with the same viewpoint may see the same things."""
    return rights_of(actor), actor.entity_ids()
