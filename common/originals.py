"""Keeps an import's files as they arrived. They are hashed and written out while the import is being checked."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from common import files
from common.models import Original, Upload
from common.tables.sources import File


@contextmanager
def keeping(originals: Sequence[File]) -> Iterator[Callable[[Upload], None]]:
    """Stages the files, and yields a function that stores them. Call it inside the import's transaction.

    If it is not called, the staged files are deleted.
    """
    with files.staging_folder() as folder, ThreadPoolExecutor(1) as pool:
        waiting = [pool.submit(lambda one: files.stage(folder, one.content), file) for file in originals]

        def keep(upload: Upload) -> None:
            stored = [files.store_staged(folder, *one.result()) for one in waiting]
            Original.objects.bulk_create(
                Original(upload=upload, name=file.name, file=row) for file, row in zip(originals, stored, strict=True)
            )

        try:
            yield keep
        finally:
            pool.shutdown(cancel_futures=True)
