import hmac
import re
import time
from base64 import b32decode
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from common.access import SYSTEM
from registry.operations.codes import require_of_approvers
from tests.support.browser import sign_in
from tests.support.people import client_of, person

pytestmark = pytest.mark.django_db


def code_of(secret, steps_ahead=0):
    """RFC 6238, worked apart from the library."""
    counter = int(time.time() // 30) + steps_ahead
    digest = hmac.digest(b32decode(secret.replace(" ", "")), counter.to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def enrol(client):
    secret = re.search(r'id="secret">([^<]+)', client.get("/account/codes/on/").text)[1]
    assert client.post("/account/codes/on/", {"code": code_of(secret, 5)}).context["form"].errors
    used = code_of(secret)
    assert client.post("/account/codes/on/", {"code": used}).status_code == 302
    return secret, used


def test_a_session_with_no_code_reaches_neither_pages_nor_the_api_nor_a_second_enrolment():
    user = person("accountant")
    secret, _ = enrol(client_of(user))
    client = client_of(user)
    for path in ("/entities/", "/account/codes/on/", "/account/codes/off/", "/account/password/"):
        assert client.get(path).url == f"/account/code/?next={path}"
    reply = client.get("/api/v1/entities/")
    assert (reply.status_code, reply.json()["error"]["code"]) == (403, "code_required")
    assert client.post("/account/code/?next=//elsewhere.example/", {"code": code_of(secret, 1)}).url == "/"
    assert client.get("/api/v1/entities/").status_code == 200


def test_a_code_works_once_and_a_wrong_one_makes_the_next_try_wait():
    user = person("accountant")
    with time_machine.travel(timezone.now(), tick=False) as clock:
        secret, used = enrol(client_of(user))
        client = client_of(user)
        assert "has been used" in client.post("/account/code/", {"code": used}).text
        assert "Too many wrong codes" in client.post("/account/code/", {"code": code_of(secret, 1)}).text
        clock.shift(timedelta(seconds=2))
        assert client.post("/account/code/", {"code": code_of(secret, 1)}).status_code == 302


def test_the_requirement_binds_approvers_at_once_and_nobody_else(signed_in):
    approver, accountant = signed_in("approver"), signed_in("accountant")
    signed_in("administrator").post("/people/sign-in/", {"required": "on"})
    assert approver.get("/").url == "/account/codes/on/?next=/"
    assert [one.get("/api/v1/entities/").status_code for one in (approver, accountant)] == [403, 200]
    for client, status in ((approver, 200), (accountant, 302)):
        secret, _ = enrol(client)
        assert client.post("/account/codes/off/", {"code": code_of(secret, 1)}).status_code == status
        assert client.get("/api/v1/entities/").status_code == 200


def test_an_administrators_reset_ends_the_sessions_of_the_lost_phone(signed_in):
    client = signed_in("approver")
    enrol(client)
    signed_in("administrator").post(f"/people/{person('approver').pk}/reset-codes/")
    assert client.get("/entities/").url.startswith("/sign-in/")
    assert signed_in("approver").get("/entities/").status_code == 200


@pytest.mark.django_db(transaction=True)
def test_an_approver_sets_up_codes_and_signs_in_with_one(page):
    require_of_approvers(SYSTEM, True)
    sign_in(page, person("approver"))
    page.get_by_role("heading", name="Set up one-time codes").wait_for()
    page.wait_for_load_state()
    assert page.get_by_role("img").evaluate("picture => picture.naturalWidth") > 100
    assert not page.get_by_role("navigation").count()
    secret = page.locator("#secret").inner_text()
    page.get_by_label("Code").fill(code_of(secret))
    page.get_by_role("button", name="Turn on").click()
    page.get_by_text("One-time codes are on").wait_for()

    sign_in(page, person("approver"))
    page.get_by_label("Code").fill(code_of(secret, 1))
    page.get_by_role("button", name="Continue").click()
    page.get_by_role("heading", name="To do").wait_for()
