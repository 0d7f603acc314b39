"""Helps to turn old inputs into new ones a cause at a time."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

T = TypeVar("T")


def mixed(old: Sequence[T], new: Sequence[T], key: Callable[[T], Hashable], mix: Callable[[T, T], T]) -> list[T]:
    """The old items, each mixed with its new self where it has one."""
    later = {key(item): item for item in new}
    return [mix(item, later[key(item)]) if key(item) in later else item for item in old]


def taking(*names: str) -> Callable[[Any, Any], Any]:
    """A `mix` that takes those fields from the new item."""
    return lambda old, new: replace(old, **{name: getattr(new, name) for name in names})


def code_of(item: Any) -> str:
    code: str = item.code
    return code
