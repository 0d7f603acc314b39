"""Triggers that give a table a new edition whenever anything writes to it, so that `common.memo` knows what is stale.

An edition is a random number and not a count, since a count would repeat after a rollback or a restore.
"""

from functools import cache

from django.apps import apps

TABLE = "common_edition"
# The others are written on most requests, or never read by a page.
_APPS = ("registry", "metering", "scheduling", "settlement", "otp_totp")

# A writer adds a row, and clears away only rows that no other writer holds, so that it never waits for one.
# Under a stricter isolation level even that could fail, and the next writer clears them instead.
_RENEW = f"""
CREATE OR REPLACE FUNCTION guard_renew() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('transaction_isolation') = 'read committed' THEN
    DELETE FROM {TABLE} WHERE id IN (SELECT id FROM {TABLE} WHERE name = TG_TABLE_NAME FOR UPDATE SKIP LOCKED);
  END IF;
  INSERT INTO {TABLE} (name, number) VALUES (TG_TABLE_NAME, hashtextextended(gen_random_uuid()::text, 0));
  RETURN NULL;
END $$
"""


@cache
def tracked() -> frozenset[str]:
    models = [model for model in apps.get_models(include_auto_created=True) if model._meta.app_label in _APPS]
    return frozenset(model._meta.db_table for model in [*models, apps.get_model("common", "DaySeries")])


def statements(prefix: str, present: set[str], vendor: str) -> list[str]:
    """Starts a new edition of each table that is present, and lays its triggers."""
    if TABLE not in present or not (tables := sorted(tracked() & present)):
        return []
    random = "random()" if vendor == "sqlite" else "hashtextextended(gen_random_uuid()::text, 0)"
    rows = ", ".join(f"('{table}', {random})" for table in tables)
    found = [f"DELETE FROM {TABLE}", f"INSERT INTO {TABLE} (name, number) VALUES {rows}"]
    if vendor == "sqlite":
        return found + [
            f'CREATE TRIGGER "{prefix}e{verb[0].lower()}_{table}" AFTER {verb} ON "{table}" '
            f"BEGIN UPDATE {TABLE} SET number = random() WHERE name = '{table}'; END"
            for table in tables
            for verb in ("INSERT", "UPDATE", "DELETE")
        ]
    return [*found, _RENEW] + [
        f'CREATE TRIGGER "{prefix}e_{table}" AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON "{table}" '
        "FOR EACH STATEMENT EXECUTE FUNCTION guard_renew()"
        for table in tables
    ]
