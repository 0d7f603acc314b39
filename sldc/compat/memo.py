"""The page memory of release ad037a9. Nothing is remembered any more, so each of these computes afresh."""

from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from typing import ParamSpec, TypeVar

from common.access import Actor, rights_of

P = ParamSpec("P")
T = TypeVar("T")
MOST_PEOPLE = 1000


class Memo:
    def __init__(self, most: int) -> None:
        self.most = most

    def __call__(self, key: Hashable, compute: Callable[[], T]) -> T:
        return compute()


def reading() -> AbstractContextManager[None]:
    return nullcontext()


def of_kinds(*kinds: str) -> AbstractContextManager[None]:
    return nullcontext()


def remembered(most: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    return lambda function: function


def viewpoint(actor: Actor) -> Hashable:
    return rights_of(actor), actor.entity_ids()


def by_the_day(source: Callable[[Actor, datetime], Iterable[T]]) -> Callable[[Actor, datetime], list[T]]:
    return lambda actor, now: list(source(actor, now))
