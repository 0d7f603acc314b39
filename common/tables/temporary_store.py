"""Keeps an import's memory bounded, by putting what it has read but not yet used in a temporary file."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import ExitStack
from functools import cached_property, partial
from typing import IO, Any, TypeVar

T = TypeVar("T")

# The rows of block tables that are worked on at once: a week of 4,000 meters, with its other tables.
BATCH_ROWS = 4_000_000


class TemporaryStore(ExitStack):
    """Keeps values in memory for a small import, and in a temporary file once the import is large."""

    def __init__(self) -> None:
        super().__init__()
        self.is_needed = False
        self._rows = 0

    def count(self, rows: int) -> None:
        """Counts rows that have been read. The file is used only once there is more than one batch of them."""
        self._rows += rows
        self.is_needed = self._rows > BATCH_ROWS

    @cached_property
    def _file(self) -> IO[bytes]:
        return self.enter_context(tempfile.TemporaryFile())

    def keep(self, value: T) -> Callable[[], T]:
        """Stores a value, and returns a function that gives it back."""
        if not self.is_needed:
            return lambda: value
        place = self._file.seek(0, os.SEEK_END)
        pickle.dump(value, self._file, pickle.HIGHEST_PROTOCOL)
        return partial(self._fetch, place)

    def _fetch(self, place: int) -> Any:
        self._file.seek(place)
        return pickle.load(self._file)


class StoredMapping(MutableMapping[str, T]):
    """A mapping whose values are kept in a `TemporaryStore`."""

    def __init__(self, temporary_store: TemporaryStore, values: Mapping[str, T]) -> None:
        self._shelf, self._kept = temporary_store, dict[str, Callable[[], T]]()
        self.update(values)

    def __getitem__(self, name: str) -> T:
        return self._kept[name]()

    def __setitem__(self, name: str, value: T) -> None:
        self._kept[name] = self._shelf.keep(value)

    def __delitem__(self, name: str) -> None:
        del self._kept[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._kept)

    def __len__(self) -> int:
        return len(self._kept)
