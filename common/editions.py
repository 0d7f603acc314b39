"""Triggers that give a table a new edition whenever anything writes to it, so that `common.memo` knows what is stale.

An edition is a random number and not a count, since a count would repeat after a rollback or a restore.
"""

from collections.abc import Iterable
from functools import cache

from django.apps import apps

TABLE, SERIES = "common_edition", "common_dayseries"
# All block data is in one table, and a declaration should not make stale what was worked out from readings.
KIND = "series of "
# The others are written on most requests, or never read by a page.
_APPS = ("registry", "metering", "scheduling", "settlement", "otp_totp")

# A writer adds a row, and clears away only rows that no other writer holds, so that it never waits for one.
# Under a stricter isolation level even that could fail, and the next writer clears them instead.
_FUNCTIONS = f"""
CREATE OR REPLACE FUNCTION guard_edition(written text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('transaction_isolation') = 'read committed' THEN
    DELETE FROM {TABLE} WHERE id IN (SELECT id FROM {TABLE} WHERE name = written FOR UPDATE SKIP LOCKED);
  END IF;
  INSERT INTO {TABLE} (name, number) VALUES (written, hashtextextended(gen_random_uuid()::text, 0));
END $$;
CREATE OR REPLACE FUNCTION guard_renew() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN PERFORM guard_edition(TG_TABLE_NAME); RETURN NULL; END $$;
CREATE OR REPLACE FUNCTION guard_renew_kinds() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN PERFORM guard_edition('{KIND}' || kind) FROM (SELECT DISTINCT kind FROM added) AS kinds; RETURN NULL; END $$
"""


def of_kinds(kinds: Iterable[str], vendor: str) -> set[str]:
    """What a read of these kinds of series rests on. SQLite's triggers run for each row, so it keeps only the table's.

    A kind has no edition until it is next written, so the one that is started with the triggers stands for it too.
    """
    return {SERIES} if vendor == "sqlite" else {KIND, *(KIND + kind for kind in kinds)}


@cache
def tracked() -> frozenset[str]:
    models = [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label in _APPS]
    return frozenset([SERIES, *(model._meta.db_table for model in models)])


def statements(prefix: str, present: set[str], vendor: str) -> list[str]:
    """Starts a new edition of each table that is present, and lays its triggers."""
    if TABLE not in present or not (tables := sorted(tracked() & present)):
        return []
    random = "random()" if vendor == "sqlite" else "hashtextextended(gen_random_uuid()::text, 0)"
    rows = ", ".join(f"('{table}', {random})" for table in [*tables, KIND])
    found = [f"DELETE FROM {TABLE}", f"INSERT INTO {TABLE} (name, number) VALUES {rows}"]
    if vendor == "sqlite":
        return found + [
            f'CREATE TRIGGER "{prefix}e{verb[0].lower()}_{table}" AFTER {verb} ON "{table}" '
            f"BEGIN UPDATE {TABLE} SET number = random() WHERE name = '{table}'; END"
            for table in tables
            for verb in ("INSERT", "UPDATE", "DELETE")
        ]
    by_kind = (
        f'CREATE TRIGGER "{prefix}k_{SERIES}" AFTER INSERT ON "{SERIES}" REFERENCING NEW TABLE AS added '
        "FOR EACH STATEMENT EXECUTE FUNCTION guard_renew_kinds()"
    )
    return [*found, _FUNCTIONS, *([by_kind] if SERIES in present else [])] + [
        f'CREATE TRIGGER "{prefix}e_{table}" AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON "{table}" '
        "FOR EACH STATEMENT EXECUTE FUNCTION guard_renew()"
        for table in tables
    ]
