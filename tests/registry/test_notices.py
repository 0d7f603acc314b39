import socket
import socketserver
import threading
from datetime import timedelta
from email import message_from_bytes, policy
from time import monotonic

import pytest
from django.utils import timezone

from common import jobs
from common.access import Right
from registry.models.notices import Notice
from registry.models.people import User
from registry.operations import mail
from registry.operations.notices import notify
from tests.support.people import person

pytestmark = pytest.mark.django_db


class Postbox(socketserver.StreamRequestHandler):
    """Just enough SMTP. It knows no `gone@`, and `full@` must try later."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            reply = b"550 unknown" if b"<gone@" in line else b"452 full" if b"<full@" in line else b"250 ok"
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(message_from_bytes(content, policy=policy.default))
            self.wfile.write(reply + b"\r\n")


@pytest.fixture
def received(settings):
    with socketserver.TCPServer(("127.0.0.1", 0), Postbox) as server:
        server.received = []
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.PUBLIC_URL = "https://sldc.example"
        yield server.received
        server.shutdown()


def tell(*mailboxes, subject="A draft awaits you"):
    for name in mailboxes:
        user = User.objects.create(username=name, role="approver", email=f"{name}@sldc.example")
        Notice.objects.create(user=user, subject=subject, body="Week 23", url="/statements/")


def tick(**later):
    jobs.periodic_work()["send email"].work(timezone.now() + timedelta(**later))


def test_a_notice_is_emailed_once_and_its_subject_cannot_add_a_header(received):
    tell("one", subject="पूर्व objects\r\nBcc: spy@elsewhere.example")
    tick()
    tick()
    [message] = received
    assert (message["To"], message["Bcc"]) == ("one@sldc.example", None)
    assert message["Subject"].strip() == "पूर्व objects Bcc: spy@elsewhere.example"
    assert message.get_content().split()[-1] == "https://sldc.example/statements/"


def test_a_refused_address_holds_up_nobody_and_only_a_passing_refusal_is_tried_again(received):
    tell("gone", "full", "fine")
    tick()
    assert [message["To"] for message in received] == ["fine@sldc.example"]
    User.objects.update(email="mended@sldc.example")
    tick()
    assert list(Notice.objects.filter(emailed_at=None).values_list("user__username", flat=True)) == ["gone"]


def test_a_silent_mail_server_costs_one_time_out_and_loses_nothing(received, settings, signed_in):
    tell(*(f"person{number}" for number in range(30)))
    working = settings.EMAIL_PORT
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_PORT, settings.EMAIL_TIMEOUT, began = silent.getsockname()[1], 0.3, monotonic()
        tick()
        assert monotonic() - began < 30 * 0.3
    assert "why 30 emails could not be sent" in signed_in("administrator").get("/").text
    settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = working, 5
    tick()
    tick()
    assert len(received) == 30


def test_a_turn_stops_when_its_time_is_spent(received, monkeypatch):
    monkeypatch.setattr(mail, "BUDGET_SECONDS", 0)
    tell("one", "two")
    tick()
    assert len(received) == 1


def test_nothing_is_sent_that_is_stale_or_with_no_mail_server(received, settings):
    tell("one")
    tick(days=3)
    settings.EMAIL_HOST = ""
    tick()
    assert not received and Notice.objects.get().email_error == ""


def test_the_masthead_counts_a_persons_own_unread_notices(signed_in):
    client, _ = signed_in("approver"), person("accountant")
    for subject in ("<b>First</b>", "Second", "Third"):
        notify(subject, url="/entities/", right=Right.APPROVE)
    notify("Another's", right=Right.SETTLE)
    first, second, *_ = Notice.objects.order_by("pk")
    listed = client.get("/notices/")
    assert listed.context["unread"] == 3 and "&lt;b&gt;First" in listed.text and "Another" not in listed.text
    assert client.get(f"/notices/{first.pk}/", follow=True).context["unread"] == 2
    assert client.post(f"/notices/read-up-to/{second.pk}/", follow=True).context["unread"] == 1
