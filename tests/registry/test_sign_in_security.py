import io
import json
import logging
from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from common.models import AuditEntry
from registry.operations.passwords import change_password, link_path
from sldc import logs
from tests.support.api import System
from tests.support.people import PASSWORD, client_of, person

pytestmark = pytest.mark.django_db


def change(client, new, present=PASSWORD):
    return client.post("/account/password/", {"present": present, "password": new, "again": new})


def trail():
    return list(AuditEntry.objects.order_by("pk").values_list("actor", "address", "action", "subject"))


def test_nothing_that_a_known_caller_is_sent_may_be_kept(signed_in):
    client = signed_in("accountant")
    replies = [client.get(path) for path in ("/dues/", "/dues/?export=csv", "/api/v1/dues/", "/nowhere/")]
    assert all("no-store" in reply["Cache-Control"] for reply in [*replies, System("accountant").get("dues")])
    assert "no-store" not in Client().get("/api/v1/public/health/").get("Cache-Control", "")


def test_wrong_present_passwords_lock_out_as_at_sign_in_and_end_the_session(signed_in):
    client = signed_in("accountant")
    assert [change(client, "quite another phrase", "wrong").status_code for _ in range(5)] == [200] * 4 + [429]
    assert [action for _, _, action, _ in trail()] == [*["gave wrong password"] * 4, "locked out"]
    assert client.get("/api/v1/me/").status_code == 401
    assert Client().post("/sign-in/", {"username": "accountant", "password": PASSWORD}).status_code == 429


def test_a_password_of_digits_or_a_recent_one_is_refused_on_every_form(signed_in):
    client, user = signed_in("accountant"), person("accountant")
    for number in ("9826054321", "98260 54321", "+91-98260-54321", "15/08/1987"):
        assert "entirely numeric" in change(client, number).text
    assert "used this password before" in change(client, PASSWORD).text
    assert "used this password before" not in change(client, PASSWORD, present="a guess").text
    signed_in("administrator").post(f"/people/{user.pk}/link/")
    user.refresh_from_db()
    assert "used this password before" in Client().post(link_path(user), {"password": PASSWORD, "again": PASSWORD}).text
    for number in range(5):
        change_password(user, f"a later phrase {number}")
    assert change(client_of(user), "a later phrase 0", "a later phrase 4").status_code == 200
    assert change(client_of(user), PASSWORD, "a later phrase 4").status_code == 302


def test_the_trail_names_the_person_and_address_of_each_refusal_and_no_secret(signed_in):
    revoked, reader = System("accountant"), System("scheduler", scope="read")
    type(revoked.token).objects.filter(pk=revoked.token.pk).update(revoked_at=timezone.now())
    before, here = len(trail()), "127.0.0.1"
    Client(REMOTE_ADDR="192.0.2.7").post("/sign-in/", {"username": "my-secret", "password": "x"})
    Client().get("/api/v1/me/", headers={"Authorization": "Bearer sldc_my-secret"})
    revoked.get("me")
    reader.send("POST", "runs", {})
    signed_in("auditor").get("/people/?q=my-secret")
    Client(enforce_csrf_checks=True).post("/sign-in/")
    Client().get("/set-password/?person=1&token=my-secret")
    assert trail()[before:] == [
        ("(not signed in)", "192.0.2.7", "failed sign-in", "an unknown username"),
        ("(not signed in)", here, "refused token", "GET /api/v1/me/"),
        (f"accountant (token {revoked.token.pk})", here, "refused token", "GET /api/v1/me/"),
        (f"scheduler (token {reader.token.pk})", here, "refused request", "POST /api/v1/runs/"),
        ("auditor", here, "refused request", "GET /people/"),
        ("(not signed in)", here, "refused request", "POST /sign-in/"),
        ("(not signed in)", here, "refused link", "/set-password/"),
    ]
    assert "my-secret" not in str(list(AuditEntry.objects.values()))


def test_a_change_carries_its_requests_address_and_a_command_after_it_carries_none(signed_in):
    change(signed_in("accountant"), "quite another phrase")
    change_password(person("auditor"), "quite another phrase")
    assert [address for _, address, _, _ in trail()] == ["127.0.0.1", ""]


def test_endless_refusals_fill_the_log_and_not_the_trail(caplog):
    with time_machine.travel(timezone.now(), tick=False) as clock:
        for _ in range(25):
            Client().get("/api/v1/me/", headers={"Authorization": "Bearer wrong"})
        assert (len(trail()), caplog.text.count("Refused token")) == (20, 25)
        assert "log only" in AuditEntry.objects.order_by("pk").last().detail["note"]
        clock.shift(timedelta(seconds=61))
        Client().get("/api/v1/me/", headers={"Authorization": "Bearer wrong"})
    assert len(trail()) == 21


def test_the_log_names_the_person_and_address_in_both_formats(signed_in, monkeypatch):
    handlers = []
    for formatter in (logs.JsonFormatter(), logs.TextFormatter("%(message)s")):
        handlers.append(handler := logging.StreamHandler(io.StringIO()))
        handler.setFormatter(formatter)
        handler.filters = logs.configuration()["handlers"]["console"]["filters"]
    monkeypatch.setattr(logging.getLogger("common.audit"), "handlers", handlers)
    signed_in("auditor").get("/people/")
    as_json, as_text = (handler.stream.getvalue() for handler in handlers)
    assert json.loads(as_json).items() >= {"person": "auditor", "address": "127.0.0.1"}.items()
    assert as_text == "Refused request: GET /people/ [auditor from 127.0.0.1]\n"


def test_a_busy_session_still_ends_after_its_hours(settings):
    settings.SESSION_HOURS, client = 1, Client()
    with time_machine.travel(timezone.now(), tick=False) as clock:
        client.post("/sign-in/", {"username": person("accountant").username, "password": PASSWORD})
        statuses = []
        for _ in range(3):
            clock.shift(timedelta(minutes=25))
            statuses.append(client.get("/api/v1/me/").status_code)
    assert statuses == [200, 200, 401]


def test_one_time_codes_can_be_required_of_any_role(signed_in):
    signed_in("administrator").post("/people/sign-in/", {"roles": ["accountant", "auditor"]})
    statuses = [signed_in(role).get("/api/v1/me/").status_code for role in ("accountant", "auditor", "approver")]
    assert statuses == [403, 403, 200]
    assert signed_in("accountant").get("/dues/").url == "/account/codes/on/?next=/dues/"
