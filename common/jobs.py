"""Job rows and timed work. Celery runs them when there is a broker, and the embedded server when there is none."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeVar

from celery import current_app
from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from common import discovery
from common.access import SYSTEM, Actor, Right
from common.errors import SldcError
from common.models import Job

logger = logging.getLogger(__name__)

# A job that has been silent this long has lost its worker.
SILENCE = timedelta(minutes=10)
MOST_ATTEMPTS = 3
MOST_PROBLEMS = 1000

Progress = Callable[[int, str], None]
Handler = TypeVar("Handler", bound=Callable[..., dict[str, Any]])
Timed = TypeVar("Timed", bound=Callable[[datetime], Any])


@dataclass(frozen=True)
class Periodic:
    work: Callable[[datetime], Any]
    every: timedelta


_handlers: dict[str, Callable[..., dict[str, Any]]] = {}
_periodic: dict[str, Periodic] = {}


def no_progress(percent: int, step: str) -> None:
    """For callers that nobody is watching."""


def handler(kind: str) -> Callable[[Handler], Handler]:
    """Registers `work(actor, progress, **arguments) -> result`, in an app's `tasks`. It must be safe to run twice."""

    def register(work: Handler) -> Handler:
        _handlers[kind] = work
        return work

    return register


def periodic(name: str, every: timedelta) -> Callable[[Timed], Timed]:
    """Registers `work(now)`, in an app's `tasks`. It must be quick, and safe to run twice or late."""

    def register(work: Timed) -> Timed:
        _periodic[name] = Periodic(work, every)
        return work

    return register


def periodic_work() -> dict[str, Periodic]:
    discovery.room("tasks")
    return _periodic


def visible_jobs(actor: Actor) -> QuerySet[Job]:
    jobs = Job.objects.order_by("-pk")
    return jobs if actor.can(Right.SEE_AUDIT) else jobs.filter(user=actor.pk)


def start(actor: Actor, kind: str, title: str, /, **arguments: Any) -> Job:
    """Queues a job once the caller's transaction commits."""
    job = Job.objects.create(kind=kind, title=title, arguments=arguments, user_id=actor.pk)
    transaction.on_commit(lambda: dispatch(job.pk))
    return job


def dispatch(job_id: int) -> None:
    if not settings.REDIS_URL:
        return
    try:
        current_app.send_task("common.run_job", args=[job_id], retry=False)
    except Exception:
        # The row is the record: `recover` sends it again when the broker is back.
        logger.warning("Job %s could not be sent to the broker", job_id, exc_info=True)


def run(job_id: int) -> None:
    """Runs a queued job. A second delivery finds it claimed and does nothing."""
    queued = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    if not queued.update(state=Job.State.RUNNING, alive_at=timezone.now(), attempts=F("attempts") + 1):
        return
    job = Job.objects.get(pk=job_id)
    row = Job.objects.filter(pk=job_id, attempts=job.attempts)

    def progress(percent: int, step: str) -> None:
        row.update(progress=percent, step=step, alive_at=timezone.now())

    discovery.room("tasks")
    outcome: dict[str, Any]
    try:
        result = _handlers[job.kind](job.user or SYSTEM, progress, **job.arguments)
        outcome = {"state": Job.State.DONE, "progress": 100, "step": "", "result": result}
    except SldcError as error:
        outcome = {"state": Job.State.FAILED, "error": error.message, "problems": error.problems[:MOST_PROBLEMS]}
    except Exception:
        logger.exception("Job %s failed", job_id)
        outcome = {"state": Job.State.FAILED, "error": "The job met an unexpected fault. The server's log has details."}
    row.update(**outcome, finished_at=timezone.now())


def run_queued() -> None:
    """Runs whatever is waiting, here and now."""
    while job := Job.objects.filter(state=Job.State.QUEUED).order_by("pk").first():
        run(job.pk)


def recover(now: datetime, silence: timedelta = SILENCE) -> None:
    """Queues again the jobs whose worker died or whose message was lost."""
    silent = Job.objects.filter(state=Job.State.RUNNING, alive_at__lte=now - silence)
    silent.filter(attempts__gte=MOST_ATTEMPTS).update(
        state=Job.State.FAILED, finished_at=now, error=f"The job was interrupted {MOST_ATTEMPTS} times. Start it again."
    )
    silent.update(state=Job.State.QUEUED, step="Interrupted; waiting to start again")
    for job_id in Job.objects.filter(state=Job.State.QUEUED).values_list("pk", flat=True):
        dispatch(job_id)
