"""Records when each piece of background work last showed that it was being done.

Each record is the modification time of a file in the data folder. Every process shares that folder, and writing there
never has to wait for the database.
"""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

from django.conf import settings
from django.utils import timezone

logger = logging.getLogger(__name__)
INTERVAL = timedelta(seconds=15)
# The pulse of whatever takes work from the jobs queue.
JOB_WORKER = "job worker"


def _path(name: str) -> Path:
    return Path(settings.DATA_DIR) / "pulses" / quote(name, safe="")


def note(name: str) -> None:
    """Records a pulse now. A failure is only logged, since the work itself matters more than its record."""
    moment = timezone.now().timestamp()
    try:
        _path(name).parent.mkdir(exist_ok=True)
        _path(name).touch()
        os.utime(_path(name), (moment, moment))
    except OSError as error:
        logger.warning("The pulse of %r could not be recorded: %s", name, error)


def last(name: str) -> datetime | None:
    try:
        return datetime.fromtimestamp(_path(name).stat().st_mtime, UTC)
    except OSError:
        return None


def silence(name: str, now: datetime) -> timedelta:
    """Returns the time since the last pulse. Work that has had none is timed from when it was first asked about."""
    if (seen := last(name)) is None:
        note(name)
    return max(now - (seen or now), timedelta())


@contextmanager
def beating(name: str) -> Iterator[None]:
    """Keeps up a pulse during long work, so that a busy worker is not taken for a dead one."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(INTERVAL.total_seconds()):
            note(name)

    note(name)
    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
