"""Job rows and timed work. Celery runs them when there is a broker, and the embedded server when there is none."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from common import callers, discovery, locks
from common.access import Actor, Right
from common.errors import SldcError
from common.models import Job

logger = logging.getLogger(__name__)

QUIET = timedelta(minutes=1)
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
    return jobs if actor.can(Right.SEE_AUDIT) else jobs.filter(**callers.own(actor))


def start(actor: Actor, kind: str, title: str, /, **arguments: Any) -> Job:
    """Queues a job once the caller's transaction commits."""
    job = Job.objects.create(kind=kind, title=title, arguments=arguments, **callers.started_by(actor))
    transaction.on_commit(lambda: dispatch(job.pk))
    return job


def _unfinished() -> QuerySet[Job]:
    return Job.objects.filter(state__in=(Job.State.QUEUED, Job.State.RUNNING)).order_by("pk")


def dispatch(job_id: int) -> None:
    if not settings.REDIS_URL:
        return
    # Slow to load, and a command with no broker never needs it.
    from celery import current_app

    try:
        current_app.send_task("common.run_job", args=[job_id], retry=False)
    except Exception as error:
        # The row is the record: `recover` sends it again when the broker is back.
        logger.warning("Job %s could not be sent to the broker: %s", job_id, error)
        waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
        waiting.update(step="The work queue cannot be reached. The job is saved, and will start when the queue is back")


def run(job_id: int) -> None:
    """Runs a job unless it has finished or a living worker has it, so a second delivery does nothing."""
    with locks.owning(f"job {job_id}") as is_mine:
        job = _unfinished().filter(pk=job_id).first() if is_mine else None
        if job is None:
            return
        row = Job.objects.filter(pk=job_id)
        if job.attempts >= MOST_ATTEMPTS:
            outcome = _failure(
                f"The job was interrupted {MOST_ATTEMPTS} times. Nothing was half-stored; start it again."
            )
        else:
            step = "Starting again after an interruption" if job.attempts else "Starting"
            row.update(state=Job.State.RUNNING, step=step, alive_at=timezone.now(), attempts=job.attempts + 1)
            outcome = _outcome(job, lambda percent, step: _report(row, percent, step))
        row.update(**outcome)
        logger.info("Job %s (%s) is %s", job_id, job.kind, outcome["state"], extra={"job": job_id})


def _report(row: QuerySet[Job], percent: int, step: str) -> None:
    row.update(progress=percent, step=step, alive_at=timezone.now())


def _failure(message: str, problems: Sequence[str] = ()) -> dict[str, Any]:
    listed = list(problems[:MOST_PROBLEMS])
    return {"state": Job.State.FAILED, "error": message, "problems": listed, "finished_at": timezone.now()}


def _outcome(job: Job, progress: Progress) -> dict[str, Any]:
    discovery.room("tasks")
    try:
        result = _handlers[job.kind](job.actor, progress, **job.arguments)
    except SldcError as error:
        return _failure(error.message, error.problems)
    except (OperationalError, InterfaceError) as error:
        logger.warning("Job %s lost the database: %s", job.pk, error, extra={"job": job.pk})
        connection.close()
        return {"state": Job.State.QUEUED, "step": "The database could not be used. Nothing was stored; trying again"}
    except OSError as error:
        return _failure(f"A file could not be written: {error.strerror}. Nothing was half-stored; start the job again.")
    except Exception:
        logger.exception("Job %s failed", job.pk, extra={"job": job.pk})
        return _failure("The job met an unexpected fault. The server's log has details.")
    return {"state": Job.State.DONE, "progress": 100, "step": "", "result": result, "finished_at": timezone.now()}


def run_queued() -> None:
    """Runs whatever is waiting or was interrupted, and the jobs that those start, here and now."""
    last = 0
    while job := _unfinished().filter(pk__gt=last).first():
        run(last := job.pk)


def recover(now: datetime) -> None:
    """Sends again each unfinished job that has gone quiet, in case its worker died or its message was lost."""
    for job_id in _unfinished().filter(alive_at__lte=now - QUIET).values_list("pk", flat=True):
        with locks.owning(f"job {job_id}") as is_idle:
            if is_idle:
                Job.objects.filter(pk=job_id).update(alive_at=now)
        if is_idle:
            dispatch(job_id)
