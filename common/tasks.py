"""The Celery tasks that run jobs and timed work."""

from datetime import datetime, timedelta

from celery import shared_task
from django.utils import timezone

from common import health, jobs, uploads


@shared_task(name="common.run_job")
def run_job(job_id: int) -> None:
    jobs.run(job_id, isolate=True)


@shared_task(name="common.run_periodic")
def run_periodic(name: str) -> None:
    jobs.periodic_work()[name].work(timezone.now())


@jobs.periodic("recover jobs", timedelta(minutes=1))
def recover_jobs(now: datetime) -> None:
    jobs.recover(now)


@jobs.periodic("pulse", health.PULSE)
def pulse(now: datetime) -> None:
    health.note_pulse()


@jobs.periodic("jobs queue", timedelta(seconds=30), on_jobs_queue=True)
def pass_through_jobs_queue(now: datetime) -> None:
    """Does nothing. That its turn is taken shows that an idle worker is still listening to the jobs queue."""


@jobs.periodic("expire uploads", timedelta(hours=1))
def expire_uploads(now: datetime) -> None:
    uploads.expire_files(now)
