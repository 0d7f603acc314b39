"""Keeps an import's files as they arrived. They are hashed and written out while the import is being checked."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from django.conf import settings

from common import files
from common.errors import SldcError
from common.models import Original, Upload
from common.tables.sources import File


def _set_aside(file: File, folder: Path) -> tuple[str, int]:
    content = file.content
    sha256 = hashlib.sha256(content).hexdigest()
    if not files.path_of(sha256).exists():
        files.write_whole(folder / sha256, content)
    return sha256, len(content)


@contextmanager
def keeping(originals: Sequence[File]) -> Iterator[Callable[[Upload], None]]:
    """Yields the way to keep them, inside the import's transaction. If that is not called, nothing of them is left."""
    with ExitStack() as stack:
        try:
            settings.DATA_DIR.joinpath("files").mkdir(parents=True, exist_ok=True)
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(".part", ".", settings.DATA_DIR / "files")))
        except OSError as error:
            raise SldcError(f"{error.filename} could not be written: {error.strerror}.") from error
        pool = ThreadPoolExecutor(1)
        stack.callback(pool.shutdown, cancel_futures=True)
        waiting = [pool.submit(_set_aside, file, folder) for file in originals]

        def keep(upload: Upload) -> None:
            stored = [files.take_in(folder, *one.result()) for one in waiting]
            Original.objects.bulk_create(
                Original(upload=upload, name=file.name, file=row) for file, row in zip(originals, stored, strict=True)
            )

        yield keep
