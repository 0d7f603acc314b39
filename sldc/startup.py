"""Brings Django and the database up for a command."""

import os
import sys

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


def open_database() -> None:
    """Creates or migrates the database if it needs it."""
    start_django()
    from django.conf import settings
    from django.db import connection

    from common import locks, schema

    if settings.REDIS_URL:
        # Without our app, Celery would send a command's jobs to its own default broker.
        import sldc.celery  # noqa: F401

    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    with locks.owning("migrate", wait=True):
        if schema.is_unmigrated():
            print("Preparing the database...", file=sys.stderr)
            schema.migrate()
    # Servers and workers fork, and must not share this connection.
    connection.close()
