"""The audit trail. Call `record` inside the transaction of the change that it describes."""

from typing import Any

from common.access import Actor
from common.models import AuditEntry


def record(actor: Actor, action: str, subject: str, /, **detail: Any) -> AuditEntry:
    return AuditEntry.objects.create(user_id=actor.pk, actor=actor.label, action=action, subject=subject, detail=detail)
