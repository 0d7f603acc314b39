"""Runs jobs and timed work in threads of the embedded server, where there is no broker."""

import logging
import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial

from django.db import close_old_connections
from django.utils import timezone

from common import jobs

logger = logging.getLogger(__name__)
POLL_SECONDS = 0.3


def start(stop: threading.Event) -> None:
    # Celery replaces its own module while it is imported, so a second thread importing it then finds it empty.
    jobs.periodic_work()
    # A thread to each, so that neither a long job nor the hourly work ever delays a gate.
    timed = [partial(_run_due, {}, is_urgent=is_urgent) for is_urgent in (True, False)]
    for work in (partial(jobs.run_queued, isolate=True), *timed):
        threading.Thread(target=_repeat, args=(work, stop), daemon=True).start()


def _repeat(work: Callable[[], None], stop: threading.Event) -> None:
    while not stop.wait(POLL_SECONDS):
        try:
            work()
        except Exception:
            logger.exception("Background work failed")
            close_old_connections()


def _run_due(last_run: dict[str, datetime], *, is_urgent: bool) -> None:
    for name, periodic in jobs.periodic_work().items():
        now = timezone.now()
        if periodic.is_urgent == is_urgent and (name not in last_run or now - last_run[name] >= periodic.every):
            last_run[name] = now
            periodic.work(now)
