"""Job rows and timed work. Celery runs them when there is a broker, and the embedded server when there is none."""

import logging
from collections.abc import Callable, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from common import callers, child_process, discovery, locks, pulses
from common.access import Actor, Right
from common.errors import SldcError
from common.models import Job

logger = logging.getLogger(__name__)

QUIET = timedelta(minutes=1)
MOST_ATTEMPTS = 3
MOST_PROBLEMS = 1000
# After a failure the broker is left alone for this long, so that a page does not wait once for each job that it starts.
REST_SECONDS = 15
# Urgent work that says nothing to the database for this long is taken for frozen, and loses its locks.
FROZEN_AFTER = timedelta(minutes=5)
_SLOW_QUEUE_FROM = timedelta(hours=1)

Progress = Callable[[int, str], None]
Handler = TypeVar("Handler", bound=Callable[..., dict[str, Any]])
Timed = TypeVar("Timed", bound=Callable[[datetime], Any])


@dataclass(frozen=True)
class Periodic:
    work: Callable[[datetime], Any]
    every: timedelta
    on_jobs_queue: bool = False

    @property
    def is_urgent(self) -> bool:
        """Whether it needs the fast queue. Hourly work does not, and some of it is slow."""
        return self.every < _SLOW_QUEUE_FROM and not self.on_jobs_queue

    @property
    def overdue_after(self) -> timedelta:
        """How long it may go without finishing a turn. It may miss one, and be a little late with the next."""
        return 2 * self.every + timedelta(seconds=45)


_handlers: dict[str, Callable[..., dict[str, Any]]] = {}
# The kinds of job that read uploads, each with its `after_crash`.
_upload_readers: dict[str, Callable[..., dict[str, Any] | None] | None] = {}
_periodic: dict[str, Periodic] = {}
_rests_until: dict[str, float] = {}


def no_progress(percent: int, step: str) -> None:
    """A progress callback that does nothing, for work that nobody is watching."""


def handler(
    kind: str, *, reads_upload: bool = False, after_crash: Callable[..., dict[str, Any] | None] | None = None
) -> Callable[[Handler], Handler]:
    """Registers `work(actor, progress, **arguments) -> result`, in an app's `tasks`. It must be safe to run twice.

    A server runs a job that `reads_upload` in a child process. If that crashes, the job fails, unless
    `after_crash(**arguments)` finds that the work had been stored and returns its result.
    """

    def register(work: Handler) -> Handler:
        _handlers[kind] = work
        if reads_upload:
            _upload_readers[kind] = after_crash
        return work

    return register


def periodic(name: str, every: timedelta, *, on_jobs_queue: bool = False) -> Callable[[Timed], Timed]:
    """Registers `work(now)`, in an app's `tasks`. It must be safe to run twice or late, and quick if it is urgent."""

    def register(work: Timed) -> Timed:
        _periodic[name] = Periodic(partial(_take_turn, name, work), every, on_jobs_queue)
        return work

    return register


def _take_turn(name: str, work: Callable[[datetime], Any], now: datetime) -> None:
    """Work that is held up keeps one process waiting, where its later ticks would take all the rest."""
    is_urgent = _periodic[name].is_urgent
    with locks.owning(f"timed {name}", frozen_after=FROZEN_AFTER if is_urgent else None) as is_mine:
        if not is_mine:
            logger.warning("Timed work %r skipped a turn, because an earlier turn still holds its lock", name)
            return
        with nullcontext() if is_urgent else pulses.beating(pulses.JOB_WORKER):
            work(now)
        pulses.note(name)


def periodic_work() -> dict[str, Periodic]:
    discovery.modules_named("tasks")
    return _periodic


def visible_jobs(actor: Actor) -> QuerySet[Job]:
    jobs = Job.objects.order_by("-pk")
    return jobs if actor.can(Right.SEE_AUDIT) else jobs.filter(**callers.own(actor))


def start(actor: Actor, kind: str, title: str, /, **arguments: Any) -> Job:
    """Queues a job once the caller's transaction commits."""
    job = Job.objects.create(kind=kind, title=title, arguments=arguments, **callers.started_by(actor))
    transaction.on_commit(lambda: _dispatch_new(job.pk))
    return job


def _dispatch_new(job_id: int) -> None:
    if monotonic() < _rests_until.get(settings.REDIS_URL, 0):
        _say_waiting(job_id)
    else:
        dispatch(job_id)


def _say_waiting(job_id: int) -> None:
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    waiting.update(step="The work queue cannot be reached. The job is saved, and will start when the queue is back")


def unfinished() -> QuerySet[Job]:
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
        _rests_until[settings.REDIS_URL] = monotonic() + REST_SECONDS
        _say_waiting(job_id)


def run(job_id: int, *, isolate: bool = False) -> None:
    """Runs a job unless it has finished or a living worker has it, so a second delivery does nothing.

    Servers set `isolate`, which has uploads read in a child process. The job must have been committed for that.
    """
    discovery.modules_named("tasks")
    with locks.owning(f"job {job_id}") as is_mine:
        job = unfinished().filter(pk=job_id).first() if is_mine else None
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
            # The lock goes with a lost connection. If another worker then takes the job, the row is that one's.
            row = row.filter(attempts=job.attempts + 1)
            work = _outcome_in_child if isolate and job.kind in _upload_readers else outcome_of
            with pulses.beating(pulses.JOB_WORKER):
                outcome = work(job, job.attempts + 1)
        # Logged first, since a full disk may refuse the update, and nobody watches the page of the system's own job.
        if error := outcome.get("error"):
            logger.warning("Job %s (%s) failed: %s", job_id, job.kind, error, extra={"job": job_id})
        else:
            logger.info("Job %s (%s) is %s", job_id, job.kind, outcome["state"], extra={"job": job_id})
        row.update(**outcome)


def _report(row: QuerySet[Job], percent: int, step: str) -> None:
    row.update(progress=percent, step=step, alive_at=timezone.now())


def _failure(message: str, problems: Sequence[str] = ()) -> dict[str, Any]:
    listed = list(problems[:MOST_PROBLEMS])
    return {"state": Job.State.FAILED, "error": message, "problems": listed, "finished_at": timezone.now()}


def _is_disk_full(error: Exception) -> bool:
    cause = error.__cause__
    return getattr(cause, "sqlite_errorname", "") == "SQLITE_FULL" or getattr(cause, "sqlstate", "") == "53100"


def _done(result: dict[str, Any]) -> dict[str, Any]:
    return {"state": Job.State.DONE, "progress": 100, "step": "", "result": result, "finished_at": timezone.now()}


def _outcome_in_child(job: Job, attempt: int) -> dict[str, Any]:
    """A crash fails the job at once. Trying the same files again would only crash again."""
    try:
        with closing(child_process.ChildProcess()) as child:
            return dict(child.call(settings.CHILD_JOB_RUNNER, job.pk, attempt))
    except child_process.Crashed as crash:
        if (after_crash := _upload_readers[job.kind]) and (result := after_crash(**job.arguments)):
            return _done(result)
        return _failure(f"Reading the upload {crash.message} Nothing was stored. Send it in smaller parts, or as CSV.")


def outcome_of(job: Job, attempt: int) -> dict[str, Any]:
    """Does a job's work in this process, and returns the fields that record how it ended."""
    discovery.modules_named("tasks")
    progress = partial(_report, Job.objects.filter(pk=job.pk, attempts=attempt))
    try:
        result = _handlers[job.kind](job.actor, progress, **job.arguments)
    except SldcError as error:
        return _failure(error.message, error.problems)
    except (OperationalError, InterfaceError) as error:
        if _is_disk_full(error):
            return _failure("The database's disk is full. Nothing was half-stored; make room, and start the job again.")
        logger.warning("Job %s lost the database: %s", job.pk, error, extra={"job": job.pk})
        connection.close()
        return {"state": Job.State.QUEUED, "step": "The database could not be used. Nothing was stored; trying again"}
    except OSError as error:
        return _failure(f"A file could not be written: {error.strerror}. Nothing was half-stored; start the job again.")
    except MemoryError:
        return _failure("The job needed more memory than it may have. Nothing was stored. Split it into smaller parts.")
    except Exception:
        logger.exception("Job %s failed", job.pk, extra={"job": job.pk})
        return _failure("The job met an unexpected fault. The server's log has details.")
    return _done(result)


def run_queued(*, isolate: bool = False) -> None:
    """Runs whatever is waiting or was interrupted, and the jobs that those start, here and now."""
    last = 0
    while job := unfinished().filter(pk__gt=last).first():
        run(last := job.pk, isolate=isolate)


def recover(now: datetime) -> None:
    """Sends again each unfinished job that has gone quiet, in case its worker died or its message was lost."""
    for job_id in unfinished().filter(alive_at__lte=now - QUIET).values_list("pk", flat=True):
        with locks.owning(f"job {job_id}") as is_idle:
            if is_idle:
                Job.objects.filter(pk=job_id).update(alive_at=now)
        if is_idle:
            dispatch(job_id)
