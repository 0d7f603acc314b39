"""Keeps an import's files as they arrived. They are hashed and written out while the import is being checked."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from common import files
from common.models import Original, Upload
from common.tables.sources import File


@contextmanager
def keeping(originals: Sequence[File]) -> Iterator[Callable[[Upload], None]]:
    """Yields the way to keep them, inside the import's transaction. If that is not called, nothing of them is left."""
    with files.waiting_room() as folder, ThreadPoolExecutor(1) as pool:
        waiting = [pool.submit(lambda one: files.set_aside(folder, one.content), file) for file in originals]

        def keep(upload: Upload) -> None:
            stored = [files.take_in(folder, *one.result()) for one in waiting]
            Original.objects.bulk_create(
                Original(upload=upload, name=file.name, file=row) for file, row in zip(originals, stored, strict=True)
            )

        try:
            yield keep
        finally:
            pool.shutdown(cancel_futures=True)
