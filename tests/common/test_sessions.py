from datetime import timedelta

import psycopg
import pytest
import time_machine
from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import connection
from django.utils import timezone

from registry.models.entities import Entity
from tests.support.people import client_of, person
from tests.support.states import load, small_state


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


def test_a_change_of_role_entities_or_standing_holds_from_the_next_page(db):
    load(**small_state())
    user = person("entity_reader", "D1")
    client, actuals = client_of(user), "/api/v1/actuals/?date=2010-06-07&entity="

    def seen():
        return [client.get(actuals + code).status_code for code in ("D1", "D2")]

    assert seen() == seen() == [200, 404]
    user.entities.set(Entity.objects.filter(code="D2"))
    assert seen() == [404, 200]
    type(user).objects.filter(pk=user.pk).update(role="auditor")
    assert seen() == [200, 200]
    type(user).objects.filter(pk=user.pk).update(is_active=False)
    assert seen() == [401, 401]
