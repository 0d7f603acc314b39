"""Database triggers that refuse to change or delete what must never change.

A model opts in with `guard = Guard(...)`. Triggers are laid after every migration and not inside one, because SQLite
drops a table's triggers whenever a migration rebuilds the table.
"""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, transaction

PREFIX = "guard_"
_REFUSE = """
CREATE OR REPLACE FUNCTION guard_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RAISE EXCEPTION USING ERRCODE = 'restrict_violation', MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$
"""


@dataclass(frozen=True)
class Guard:
    """Set as a model's `guard` to have triggers protect its rows. By default no row may be changed or deleted."""

    # An SQL condition on OLD that picks the protected rows.
    when: str = "1 = 1"
    # Columns that may still change in a protected row.
    mutable: tuple[str, ...] = ()


def _statements(model: Any, vendor: str, stored_columns: list[str]) -> list[str]:
    table, guard = model._meta.db_table, model.guard
    columns = [column for column in stored_columns if column not in guard.mutable]
    differs = "IS NOT" if vendor == "sqlite" else "IS DISTINCT FROM"
    changed = " OR ".join(f'OLD."{column}" {differs} NEW."{column}"' for column in columns)
    conditions = {"UPDATE": f"({guard.when}) AND ({changed})", "DELETE": guard.when}
    refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    action = refuse if vendor == "sqlite" else "EXECUTE FUNCTION guard_refuse()"
    statements = [
        f'CREATE TRIGGER "{PREFIX}{verb[0].lower()}_{table}" BEFORE {verb} ON "{table}" '
        f"FOR EACH ROW WHEN ({condition}) {action}"
        for verb, condition in conditions.items()
    ]
    if vendor == "sqlite":
        # INSERT OR REPLACE deletes a row without firing the delete trigger.
        keys = [[field.column] for field in model._meta.concrete_fields if field.unique]
        keys += [
            [model._meta.get_field(name).column for name in constraint.fields]
            for constraint in model._meta.total_unique_constraints
        ]
        clashes = " OR ".join(
            f'EXISTS (SELECT 1 FROM "{table}" AS kept WHERE ({guard.when.replace("OLD.", "kept.")}) AND '
            + " AND ".join(f'kept."{column}" = NEW."{column}"' for column in key)
            + ")"
            for key in keys
        )
        statements.append(f'CREATE TRIGGER "{PREFIX}i_{table}" BEFORE INSERT ON "{table}" WHEN {clashes} {refuse}')
    else:
        statements.append(f'CREATE TRIGGER "{PREFIX}t_{table}" BEFORE TRUNCATE ON "{table}" {action}')
    return statements


def remove(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB %s", [f"{PREFIX}*"])
            for (name,) in cursor.fetchall():
                cursor.execute(f'DROP TRIGGER "{name}"')
        else:
            # All but the first are found only in a database that an earlier release made.
            functions = "guard_refuse(), guard_renew(), guard_renew_kinds(), guard_edition(text)"
            cursor.execute(f"DROP FUNCTION IF EXISTS {functions} CASCADE")


def install(using: str = "default") -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        remove(using)
        if connection.vendor != "sqlite":
            cursor.execute(_REFUSE)
        tables = set(connection.introspection.table_names(cursor))
        for model in apps.get_models():
            if isinstance(getattr(model, "guard", None), Guard) and model._meta.db_table in tables:
                # A database that is migrated only part of the way lacks some of the model's columns.
                cursor.execute(f'SELECT * FROM "{model._meta.db_table}" LIMIT 0')
                for statement in _statements(model, connection.vendor, [column[0] for column in cursor.description]):
                    cursor.execute(statement)


def before_migrating(using: str, plan: Any = None, **_: Any) -> None:
    if plan:
        remove(using)


def after_migrating(using: str, **_: Any) -> None:
    install(using)
