"""Brings Django and the database up for a command."""

import os
import sys
from typing import Any

from common.errors import SldcError


def start_django() -> None:
    import django

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc.settings")
    try:
        django.setup()
    except OSError as error:
        raise SldcError(
            f"The data folder cannot be used: {error.filename}: {error.strerror}. Set SLDC_DATA_DIR."
        ) from error


def _start_for_work() -> None:
    start_django()
    from django.conf import settings

    if settings.REDIS_URL:
        # Without our app, Celery would send a command's jobs to its own default broker.
        import sldc.celery  # noqa: F401


def open_database() -> None:
    """Creates or migrates the database if it needs it, and refuses one that a later release has migrated."""
    _start_for_work()
    from django.conf import settings
    from django.db import connection

    from common import database_role, locks, schema

    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    with locks.owning("migrate", wait=True):
        schema.refuse_later_release()
        if schema.is_unmigrated():
            database_role.require_owner("migrate")
            print("Preparing the database...", file=sys.stderr)
            schema.migrate()
    # Servers and workers fork, and must not share this connection.
    connection.close()


def run_job_in_child(job_id: int, attempt: int) -> dict[str, Any]:
    """What a worker's child process calls to do one job. It returns the fields that record how the job ended."""
    from sldc.cli import collect_garbage_less_often

    collect_garbage_less_often()
    _start_for_work()
    from django.db import connection

    from common import jobs
    from common.models import Job

    try:
        return jobs.outcome_of(Job.objects.get(pk=job_id), attempt)
    finally:
        connection.close()
