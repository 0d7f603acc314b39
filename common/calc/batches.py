"""Splits work on a large State into batches, so that memory use does not grow with the State."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")

# The block values in one of a batch's arrays: a week of about 1,500 meters.
BATCH_CELLS = 1_000_000


def batched(items: Iterable[T], most: int, size: Callable[[T], int] = lambda _: 1) -> Iterator[list[T]]:
    """Groups consecutive items so that each group's sizes add up to at most `most`. A larger item goes alone."""
    batch: list[T] = []
    total = 0
    for item in items:
        own = size(item)
        if batch and total + own > most:
            yield batch
            batch, total = [], 0
        batch.append(item)
        total += own
    if batch:
        yield batch


def in_chunks(work: Callable[[slice], T], count: int, size: int) -> Iterator[T]:
    """Works through `count` rows, `size` at a time, on two threads: NumPy lets both run at once."""
    if count <= size:
        yield work(slice(0, size))
        return
    with ThreadPoolExecutor(2) as pool:
        yield from pool.map(work, (slice(start, start + size) for start in range(0, count, size)))
