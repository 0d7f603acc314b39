from datetime import timedelta

import psycopg
import pytest
import time_machine
from django.conf import settings
from django.db import connection
from django.utils import timezone

from common.web.session_store import SessionStore


def saved(**values):
    session = SessionStore()
    session.update(values)
    session.set_expiry(60)
    session.save()
    return session.session_key


def test_a_session_is_read_until_it_expires(db):
    key = saved(name="kept")
    assert SessionStore(key).get("name") == "kept"
    with time_machine.travel(timezone.now() + timedelta(seconds=61)):
        expired = SessionStore(key)
        assert (expired.get("name"), expired.session_key) == (None, None)


@pytest.mark.parametrize("key", ["nosuchsessionkey", '"with\\000anullcharacter"'])
def test_an_unknown_cookie_is_a_strangers(db, client, key):
    reply = client.get("/", headers={"Cookie": f"{settings.SESSION_COOKIE_NAME}={key}"})
    assert (reply.status_code, "sign-in" in reply["Location"]) == (302, True)


@pytest.mark.postgres
def test_a_request_outlives_a_connection_that_was_cut_since_the_last(transactional_db):
    key = saved(name="kept")
    with psycopg.connect(**connection.get_connection_params()) as other:
        other.execute("SELECT pg_terminate_backend(%s, 5000)", [connection.connection.info.backend_pid])
    # As Django does when a request starts.
    connection.close_if_unusable_or_obsolete()
    assert SessionStore(key).get("name") == "kept"
