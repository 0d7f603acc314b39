"""Brings Django and the database up for a command."""

import fcntl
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
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (settings.DATA_DIR / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            print("Preparing the database...", file=sys.stderr)
            call_command("migrate", verbosity=0)
