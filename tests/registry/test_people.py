import html
import re
from datetime import timedelta

import pytest
import time_machine
from django.core import mail
from django.test import Client
from django.utils import timezone

from common.models import AuditEntry, Job
from registry.models.people import User
from registry.operations.mail import send_waiting
from tests.support.people import PASSWORD, client_of, person
from tests.support.states import load

pytestmark = pytest.mark.django_db
NEW = {"password": "quite another phrase", "again": "quite another phrase"}


@pytest.fixture
def admin(signed_in):
    return signed_in("administrator")


@pytest.fixture
def email_on(settings):
    settings.EMAIL_HOST, settings.PUBLIC_URL = "mail.example", "http://testserver"


def try_password(user, password=PASSWORD, client=None, **headers):
    client = client or Client()
    return client, client.post("/sign-in/", {"username": user.username, "password": password}, **headers)


def is_in(client):
    return client.get("/api/v1/entities/").status_code == 200


def shown_link(reply):
    found = re.search(r'id="link" readonly value="([^"]+)"', reply.text)
    return found and html.unescape(found[1])


def trail(user):
    return list(AuditEntry.objects.filter(subject=user.username).order_by("pk").values_list("action", flat=True))


def later(**delay):
    return time_machine.travel((timezone.now() + timedelta(**delay)).timestamp())


def test_an_invitation_is_shown_once_is_emailed_and_works_once(admin, email_on):
    load(entities="code,name,kind\nD1,One,discom")
    details = {"username": "east", "email": "east@discom.example", "role": "entity_submitter", "entities": ["D1"]}
    link = shown_link(admin.post("/people/invite/", details, follow=True))
    user = User.objects.get(username="east")
    assert link and not shown_link(admin.get(f"/people/{user.pk}/"))
    send_waiting(timezone.now())
    emailed = mail.outbox[0].body.split()[-1]
    assert "too common" in Client().post(emailed, {"password": "password123", "again": "password123"}).text
    assert Client().post(emailed, NEW).status_code == 302
    assert Client().get(link).status_code == Client().get(emailed).status_code == 400
    assert is_in(try_password(user, NEW["password"])[0])
    assert [entity.code for entity in user.entities.all()] == ["D1"]


def test_a_link_dies_after_three_days_or_when_another_is_issued(admin):
    first = shown_link(admin.post("/people/invite/", {"username": "new", "role": "auditor"}, follow=True))
    second = shown_link(admin.post(f"/people/{User.objects.get(username='new').pk}/link/", follow=True))
    assert [Client().get(link).status_code for link in (first, second)] == [400, 200]
    with later(days=3, minutes=1):
        assert Client().get(second).status_code == 400


@pytest.mark.parametrize(
    ("details", "field"),
    [
        ({"username": "Administrator", "role": "auditor"}, "username"),
        ({"username": "system", "role": "auditor"}, "username"),
        ({"username": "new", "role": "trader"}, "entities"),
        ({"username": "new", "role": "auditor", "email": "a@b.example\nBcc: c@d.example"}, "email"),
    ],
)
def test_a_faulty_invitation_is_refused_beside_its_field(admin, details, field):
    assert list(admin.post("/people/invite/", details).context["form"].errors) == [field]
    assert User.objects.count() == 1


def test_retiring_ends_sessions_and_reinstating_does_not_revive_them(admin):
    user = person("accountant")
    at_once, afterwards = client_of(user), client_of(user)
    admin.post(f"/people/{user.pk}/retire/")
    assert not is_in(at_once) and not is_in(try_password(user)[0])
    link = shown_link(admin.post(f"/people/{user.pk}/reinstate/", follow=True))
    assert not is_in(afterwards)
    assert Client().post(link, NEW).status_code == 302


def test_the_last_administrator_who_can_sign_in_is_neither_retired_nor_demoted(admin):
    me = person("administrator")
    link = shown_link(admin.post("/people/invite/", {"username": "second", "role": "administrator"}, follow=True))
    assert admin.post(f"/people/{me.pk}/retire/").status_code == 409
    assert (
        "last administrator" in admin.post(f"/people/{me.pk}/", {"role": "auditor"}).context["form"].errors["role"][0]
    )
    Client().post(link, NEW)
    assert admin.post(f"/people/{me.pk}/", {"role": "auditor"}).url == "/"
    assert AuditEntry.objects.get(action="changed person").detail["before"]["role"] == "administrator"


def test_a_changed_password_ends_the_other_sessions_only():
    user = person("accountant")
    here, elsewhere = client_of(user), client_of(user)
    assert "present" in here.post("/account/password/", {"present": "wrong", **NEW}).context["form"].errors
    here.post("/account/password/", {"present": PASSWORD, **NEW})
    assert is_in(here) and not is_in(elsewhere)


def test_a_reset_answers_alike_for_any_address_and_cannot_flood_a_mailbox(email_on):
    user = person("accountant")
    User.objects.update(email="accounts@sldc.example")
    for address in ("nobody@sldc.example", "Accounts@sldc.example", "accounts@sldc.example"):
        assert "If that address" in Client().post("/forgotten-password/", {"email": address}, follow=True).text
        send_waiting(timezone.now())
    assert [message.to for message in mail.outbox] == [["accounts@sldc.example"]]
    Client().post(mail.outbox[0].body.split()[-1], NEW)
    assert is_in(try_password(user, NEW["password"])[0])


def test_five_wrong_passwords_lock_out_until_an_administrator_unlocks(admin):
    user = person("accountant")
    assert [try_password(user, "wrong")[1].status_code for _ in range(5)] == [200] * 4 + [429]
    client, reply = try_password(user)
    assert "Too many failed sign-ins" in reply.text and not is_in(client)
    assert "1 person locked out" in admin.get("/").text
    admin.post(f"/people/{user.pk}/unlock/")
    client, _ = try_password(user)
    client.post("/sign-out/")
    assert trail(user) == [*["failed sign-in"] * 4, "locked out", "unlocked person", "signed in", "signed out"]


def test_a_lock_out_lifts_after_fifteen_minutes():
    user = person("accountant")
    for _ in range(5):
        try_password(user, "wrong")
    with later(minutes=16):
        assert is_in(try_password(user)[0])


def test_behind_a_proxy_the_lock_out_falls_on_the_address_that_the_proxy_saw(settings):
    settings.PROXIES, user = 1, person("accountant")
    for number in range(5):
        try_password(user, "wrong", HTTP_X_FORWARDED_FOR=f"198.51.100.{number}, 192.0.2.1")
    assert try_password(user, HTTP_X_FORWARDED_FOR="192.0.2.1:5123")[1].status_code == 429
    assert try_password(user, HTTP_X_FORWARDED_FOR="192.0.2.2")[1].status_code == 302
    assert AuditEntry.objects.get(action="signed in").detail == {"address": "192.0.2.2"}


def test_with_no_proxy_the_forwarding_header_is_not_believed():
    try_password(person("accountant"), HTTP_X_FORWARDED_FOR="192.0.2.2")
    assert AuditEntry.objects.get(action="signed in").detail == {"address": "127.0.0.1"}


def test_work_keeps_a_session_alive_and_polling_a_job_does_not():
    user = person("accountant")
    job = Job.objects.create(kind="settle", title="A job", user=user)
    working, polling = try_password(user)[0], try_password(user)[0]
    with later(minutes=20):
        working.get("/entities/")
        assert "Waiting to start" in polling.get(f"/jobs/{job.pk}/", HTTP_HX_REQUEST="true").text
    with later(minutes=40):
        assert is_in(working)
        assert polling.get(f"/jobs/{job.pk}/", HTTP_HX_REQUEST="true")["HX-Redirect"] == "/sign-in/"
        assert "signed out after 30 idle minutes" in polling.get("/", follow=True).text
    with later(minutes=71):
        assert working.get("/api/v1/entities/").status_code == 401
