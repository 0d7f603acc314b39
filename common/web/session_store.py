"""Django's database sessions, read in plain SQL: the ORM's query is a quarter of the cost of a remembered page."""

from typing import Any

from django.contrib.sessions.backends import db
from django.db import connection
from django.utils import timezone

from common.web.connections import first_row

_SELECT = "SELECT session_data FROM django_session WHERE session_key = %s AND expire_date > %s"


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        key, now = self.session_key or "", connection.ops.adapt_datetimefield_value(timezone.now())
        # PostgreSQL refuses a null character, which a cookie can hold.
        if key.isalnum() and (row := first_row(_SELECT, [key, now])):
            return self.decode(row[0])
        self._session_key = None
        return {}
