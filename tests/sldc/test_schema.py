import json
import subprocess
import sys

import pytest

from benchmarks.measure import installation

DESCRIBE = """
import gc, json, sys
import pytest
from sldc import startup

gc.disable()
startup.start_django()
from django.contrib.auth.models import Permission
from django.core.management import call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

call_command("migrate", verbosity=0) if sys.argv[1] == "replayed" else startup.open_database()
found, look = {}, connection.introspection
with connection.cursor() as cursor:
    for table in look.table_names(cursor):
        columns = look.get_table_description(cursor, table)
        if table == "auth_group_permissions":
            # Django's own migrations and its own model disagree on how wide this id is.
            columns = [column for column in columns if column.name != "id"]
        rules = look.get_constraints(cursor, table).values()
        found[table] = sorted(map(str, [*columns, *(sorted(rule.items()) for rule in rules)]))
    if connection.vendor == "sqlite":
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
    else:
        cursor.execute("SELECT tgname FROM pg_trigger WHERE NOT tgisinternal")
    found["triggers"] = sorted(cursor.fetchall())
found["applied"] = sorted(MigrationRecorder(connection).applied_migrations())
found["permissions"] = sorted(Permission.objects.values_list("codename", flat=True))
print(json.dumps(found))
"""


def schema(how):
    with installation() as env:
        env["DJANGO_SETTINGS_MODULE"] = "sldc.settings"
        done = subprocess.run([sys.executable, "-c", DESCRIBE, how], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_a_new_database_is_made_just_as_replaying_the_migrations_would_make_it():
    created = schema("created")
    assert created["triggers"]
    assert created == schema("replayed")
