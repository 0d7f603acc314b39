"""Sends notices by email, a few seconds' worth at a time."""

import logging
import smtplib
from contextlib import suppress
from datetime import datetime, timedelta
from time import monotonic
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db.models import F, QuerySet

from common import locks
from registry.models.notices import Notice
from registry.operations.passwords import link_path

logger = logging.getLogger(__name__)

# Older notices stay in the portal only, so that turning email on does not send a backlog.
STALE = timedelta(days=2)
BUDGET_SECONDS = 5
MOST_AT_ONCE = 500
MOST_ATTEMPTS = 100
LONGEST_SUBJECT = 200
# These concern one message. Any other fault is the server's.
_REFUSALS = (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, smtplib.SMTPNotSupportedError, ValueError)


def unsent(now: datetime) -> QuerySet[Notice]:
    recent = Notice.objects.filter(emailed_at=None, created_at__gt=now - STALE, user__is_active=True)
    return recent.exclude(user__email="")


def _message(notice: Notice) -> EmailMessage:
    path = link_path(notice.user) if notice.sets_password else notice.url or "/notices/"
    # A line break in a subject would begin another header.
    subject = " ".join("".join(one if one.isprintable() else " " for one in notice.subject).split())
    link = f"{settings.PUBLIC_URL}/{path.lstrip('/')}"
    # The same each time, so that a mailbox drops the repeat if we die between sending and recording it.
    identity = f"<notice.{notice.pk}.{notice.created_at:%Y%m%d%H%M%S}@{settings.ALLOWED_HOSTS[0]}>"
    return EmailMessage(
        subject[:LONGEST_SUBJECT],
        "\n\n".join(filter(None, [subject, notice.body, link])),
        to=[notice.user.email],
        headers={"Message-ID": identity, "Auto-Submitted": "auto-generated"},
    )


def _is_lasting(error: Exception) -> bool:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _ in error.recipients.values())
    return getattr(error, "smtp_code", 500) >= 500


def _send(server: Any, notice: Notice, now: datetime) -> None:
    row = Notice.objects.filter(pk=notice.pk)
    try:
        server.send_messages([_message(notice)])
    except _REFUSALS as error:
        logger.warning("The email for notice %s was refused: %s", notice.pk, error)
        attempts = MOST_ATTEMPTS if _is_lasting(error) else F("email_attempts") + 1
        row.update(email_attempts=attempts, email_error=f"The message to {notice.user.email} was refused: {error}")
    else:
        row.update(emailed_at=now, email_error="")


def send_waiting(now: datetime) -> None:
    if not settings.EMAIL_HOST:
        return
    with locks.owning("email") as is_mine:
        due = unsent(now).filter(email_attempts__lt=MOST_ATTEMPTS).select_related("user")
        waiting = list(due.order_by("email_attempts", "-sets_password", "pk")[:MOST_AT_ONCE]) if is_mine else []
        if not waiting:
            return
        server, deadline = get_connection(), monotonic() + BUDGET_SECONDS
        try:
            server.open()
            for notice in waiting:
                _send(server, notice, now)
                if monotonic() > deadline:
                    break
        except OSError as error:
            logger.warning("The mail server could not be used: %s", error)
            due.update(email_error=f"The mail server could not be used: {error}")
        finally:
            with suppress(OSError):
                server.close()
