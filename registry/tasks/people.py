"""The timed work that sends email and clears expired sessions."""

from datetime import datetime, timedelta

from django.contrib.sessions.backends.db import SessionStore

from common import jobs
from registry.operations import mail


@jobs.periodic("send email", timedelta(seconds=30))
def send_email(now: datetime) -> None:
    mail.send_waiting(now)


@jobs.periodic("clear sessions", timedelta(hours=6))
def clear_sessions(now: datetime) -> None:
    SessionStore.clear_expired()
