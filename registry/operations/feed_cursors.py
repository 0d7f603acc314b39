"""Keeps the change feed's cursors honest across a restore."""

from datetime import datetime

from django.db import connection

from registry.models.notices import Change


def void_later_cursors(now: datetime) -> None:
    """Makes the feed's ids jump past any that the lost installation can have given out since the backup.

    They go on from the time in microseconds, so that restoring the same backup twice reuses no id either. A cursor
    that falls in the gap is refused by `changes_after`.
    """
    table, last_id = Change._meta.db_table, int(now.timestamp() * 1_000_000)
    last_id = max(last_id, Change.objects.order_by("pk").values_list("pk", flat=True).last() or 0)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last_id])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last_id])
