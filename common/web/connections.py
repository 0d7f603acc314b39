from typing import Any

from django.db import InterfaceError, OperationalError, connection


def first_row(sql: str, values: list[Any]) -> Any:
    """For a request's first query, which can itself test a kept connection. Django would spend a round trip on that."""

    def fetch() -> Any:
        with connection.cursor() as cursor:
            cursor.execute(sql, values)
            return cursor.fetchone()

    if connection.connection is None or connection.health_check_done or connection.in_atomic_block:
        return fetch()
    connection.health_check_done = True
    try:
        return fetch()
    except (OperationalError, InterfaceError):
        connection.close()
        return fetch()
