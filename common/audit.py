"""The audit trail. Call `record` inside the transaction of the change that it describes."""

import logging
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.utils import timezone

from common import requester
from common.access import Actor
from common.models import AuditEntry

logger = logging.getLogger(__name__)

# The trail can never be pruned, so a caller who is refused without end must not be able to fill the disk through it.
MOST_REFUSALS_A_MINUTE = 20
LONGEST_SUBJECT = 300


def _address() -> str:
    return sender.address if (sender := requester.current()) else ""


def record(actor: Actor, action: str, subject: str, /, **detail: Any) -> AuditEntry:
    return AuditEntry.objects.create(
        user_id=actor.pk, actor=actor.label, address=_address(), action=action, subject=subject, detail=detail
    )


def record_each(actor: Actor, records: Iterable[tuple[str, str, dict[str, Any]]]) -> None:
    """Records many actions, each with its subject and detail, in a few queries."""
    who = {"user_id": actor.pk, "actor": actor.label, "address": _address()}
    rows = (AuditEntry(action=action, subject=subject, detail=detail, **who) for action, subject, detail in records)
    AuditEntry.objects.bulk_create(rows, batch_size=500)


def record_refusal(actor: Actor, action: str, subject: str, /, **detail: Any) -> None:
    """Logs a refusal, and puts it in the trail unless that caller has had many like it in the last minute."""
    subject = "".join(letter if letter.isprintable() else "?" for letter in subject[:LONGEST_SUBJECT])
    logger.warning("%s: %s", action.capitalize(), subject)
    since = timezone.now() - timedelta(minutes=1)
    alike = AuditEntry.objects.filter(recorded_at__gt=since, address=_address(), actor=actor.label, action=action)
    if (left := MOST_REFUSALS_A_MINUTE - alike.count()) > 0:
        note = {"note": "More of these within the minute are in the server's log only."} if left == 1 else {}
        record(actor, action, subject, **detail, **note)
