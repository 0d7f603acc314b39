"""Checks whether the database, the file store and the workers are able to do their work."""

import tempfile
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import cast

from django.conf import settings
from django.db import Error
from django.db.models import Q
from django.utils import timezone
from redis import Redis, RedisError

from common import jobs, pulses
from common.models import Job
from common.schema import is_current

PULSE = pulses.INTERVAL
_CLOCK = "clock"
_MOST_SILENCE = timedelta(minutes=2)
# A job whose message was lost is sent again within two minutes, so a longer wait with nothing running is a fault.
_LONGEST_WAIT = timedelta(minutes=5)
_LONGEST_JOB = timedelta(hours=1)


def note_pulse() -> None:
    pulses.note(_CLOCK)


def overdue_work(now: datetime) -> list[str]:
    """Names the timed work that has not finished a turn when it should have: it is stopped, stuck or failing."""
    return [
        name
        for name, periodic in jobs.periodic_work().items()
        # A busy jobs queue rightly drops these turns, so `jobs_are_moving` judges it.
        if not periodic.on_jobs_queue and pulses.silence(name, now) > periodic.overdue_after
    ]


def timed_work_is_running() -> bool:
    now, ticked_at = timezone.now(), pulses.last(_CLOCK)
    return ticked_at is not None and now - ticked_at < _MOST_SILENCE and not overdue_work(now)


def jobs_are_moving(now: datetime) -> bool:
    """Whether a worker is taking jobs, and none has been left waiting or running for too long."""
    if pulses.silence(pulses.JOB_WORKER, now) > _MOST_SILENCE:
        return False
    oldest = jobs.unfinished().values_list("queued_at", flat=True).first()
    if oldest is None or now - oldest < _LONGEST_WAIT:
        return True
    is_busy = Job.objects.filter(Q(state=Job.State.RUNNING) | Q(finished_at__gte=now - _MOST_SILENCE)).exists()
    return is_busy and now - oldest < _LONGEST_JOB


def _database() -> None:
    if not is_current():
        raise Error("The database is not that of this release")


def _files() -> None:
    with tempfile.TemporaryFile(dir=settings.DATA_DIR, buffering=0) as probe:
        probe.write(b"probe")


def _redis() -> Redis:
    return Redis.from_url(settings.REDIS_URL, socket_connect_timeout=2, socket_timeout=2)


def _broker() -> None:
    with _redis() as broker:
        broker.ping()


def queue_lengths() -> dict[str, int]:
    """Counts the messages in each of the broker's queues. It is empty if there is no broker, or it does not answer."""
    if not settings.REDIS_URL:
        return {}
    try:
        with _redis() as broker:
            return {queue: cast(int, broker.llen(queue)) for queue in ("jobs", "timed")}
    except RedisError:
        return {}


def _works(check: Callable[[], None]) -> bool:
    try:
        check()
    except (Error, OSError, RedisError):
        return False
    return True


def checks() -> dict[str, bool]:
    now, found = timezone.now(), {"database": _works(_database), "files": _works(_files)}
    if settings.REDIS_URL:
        found["broker"] = _works(_broker)
    return found | {"timed_work": not overdue_work(now), "jobs": found["database"] and jobs_are_moving(now)}
