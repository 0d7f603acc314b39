"""Creates or migrates the database. A new one is created straight from the models, which is much faster."""

import pkgutil
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec

from django.apps import apps
from django.core.management import call_command
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from common import discovery
from common.errors import Conflict


@cache
def _shipped() -> list[tuple[str, str]]:
    """Each migration's app and name, from the files' names alone."""
    return [
        (app.label, module.name)
        for app in apps.get_app_configs()
        if (package := find_spec(f"{app.name}.migrations"))
        for module in pkgutil.iter_modules(package.submodule_search_locations or [])
        if not module.ispkg and module.name[0] not in "_~"
    ]


def is_unmigrated() -> bool:
    return not set(_shipped()) <= set(MigrationRecorder(connection).applied_migrations())


def _from_later_release(applied: Iterable[tuple[str, str]]) -> list[str]:
    """Only our own apps are looked at, since a library may delete the migrations that it has squashed."""
    return sorted(f"{app}.{name}" for app, name in set(applied) - set(_shipped()) if app in discovery.APPS)


def is_current() -> bool:
    """Whether the database has all of this release's migrations, and none of a later one's."""
    applied = MigrationRecorder(connection).applied_migrations()
    return set(_shipped()) <= set(applied) and not _from_later_release(applied)


def refuse_later_release() -> None:
    if unknown := _from_later_release(MigrationRecorder(connection).applied_migrations()):
        raise Conflict(
            f"This database has been upgraded by a later release (it has migration {unknown[0]}), so nothing was done. "
            "Run that release, or restore the backup from before the upgrade into a new database."
        )


def migrate() -> None:
    if connection.introspection.table_names():
        call_command("migrate", verbosity=0)
    else:
        _create()


def _create() -> None:
    """Today's tables in one transaction, which is many times as fast as replaying their history.

    So a migration must never be the only source of a row or an index that a new installation needs.
    """
    applied = MigrationRecorder.Migration
    with connection.schema_editor() as editor:
        editor.create_model(applied)
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        applied.objects.bulk_create(applied(app=app, name=name) for app, name in _shipped())
        emit_post_migrate_signal(verbosity=0, interactive=False, db=connection.alias)
