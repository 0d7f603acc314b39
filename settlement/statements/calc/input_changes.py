"""Helpers for changing a run's old inputs into its new ones one kind at a time, to explain a revision."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

T = TypeVar("T")


def merge_by_key(old: Sequence[T], new: Sequence[T], key: Callable[[T], Hashable], mix: Callable[[T, T], T]) -> list[T]:
    """Returns the old items, each combined by `mix` with the new item that has the same key, if there is one."""
    later = {key(item): item for item in new}
    return [mix(item, later[key(item)]) if key(item) in later else item for item in old]


def copy_fields(*names: str) -> Callable[[Any, Any], Any]:
    """Returns a `mix` function that copies the named fields from the new item to the old."""
    return lambda old, new: replace(old, **{name: getattr(new, name) for name in names})


def code_of(item: Any) -> str:
    code: str = item.code
    return code
