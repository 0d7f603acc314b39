"""Who sent the request that is being served, and from where, for the log and the audit trail.

It lasts for that one request, and never decides a right.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from common.access import STRANGER, Actor


@dataclass
class Requester:
    address: str
    actor: Actor = STRANGER


_current: ContextVar[Requester | None] = ContextVar("requester", default=None)


def current() -> Requester | None:
    """Returns None outside a request, as in a command or a job."""
    return _current.get()


def identify(actor: Actor) -> None:
    """Names the sender, once a session, a password or a token has shown who it is."""
    if requester := current():
        requester.actor = actor


@contextmanager
def serving(address: str) -> Iterator[Requester]:
    token = _current.set(requester := Requester(address))
    try:
        yield requester
    finally:
        _current.reset(token)
