"""Caches the parts of pages that can never change, such as the body of an issued statement."""

import hashlib
from collections.abc import Callable
from typing import TypeVar, cast

from django.core.cache import cache

T = TypeVar("T")


def cached(key: tuple[object, ...], render: Callable[[], T]) -> T:
    """Returns `render()`, from Django's cache if it is there.

    Nothing ever clears an entry, so `key` must hold everything that the result depends on.
    """
    return cast(T, cache.get_or_set(hashlib.sha256(repr(key).encode()).hexdigest(), render, timeout=None))
