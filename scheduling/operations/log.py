"""The log of submissions and instructions, and the SLDC's exceptions to the rules for them."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.urls import reverse

from common import audit
from common.access import Actor, Right, require
from common.errors import Conflict, InputError
from registry.models.entities import Entity
from registry.operations.notices import notify
from scheduling.models.submissions import DETAIL_FORMAT, Submission, Waiver
from scheduling.queries.gates import Gate


def record(
    actor: Actor,
    kind: str,
    entity: Entity,
    day: date,
    now: datetime,
    detail: Mapping[str, Any] | None = None,
    **fields: Any,
) -> Submission:
    entry = Submission.objects.create(
        date=day,
        kind=kind,
        entity=entity,
        received_at=now,
        user_id=actor.pk,
        detail={"format": DETAIL_FORMAT, **(detail or {})},
        **fields,
    )
    audit.record(actor, f"{kind}.submitted", f"{entity.code}, {day}", submission=entry.pk, state=entry.state)
    return entry


def decide(actor: Actor, entry: Submission, state: str, now: datetime, answer: str = "") -> None:
    entry.state, entry.decided_at, entry.answer = state, now, answer
    entry.save(update_fields=["state", "decided_at", "answer", "from_block", "revision"])
    audit.record(actor, f"{entry.kind}.{state}", f"{entry.entity.code}, {entry.date}", submission=entry.pk)


def require_reason(reason: str, field: str = "reason") -> str:
    if not reason.strip():
        raise InputError("Give the reason. It is kept in the log.", field=field)
    return reason.strip()


@transaction.atomic
def waive(actor: Actor, *, entity: Entity, day: date, rule: str, reason: str, now: datetime) -> Waiver:
    require(actor, Right.SCHEDULE)
    waiver = Waiver.objects.create(
        date=day, entity=entity, rule=rule, reason=require_reason(reason), user_id=actor.pk, recorded_at=now
    )
    audit.record(actor, "exception.recorded", f"{entity.code}, {day}", rule=rule, reason=waiver.reason)
    subject = f"The SLDC allows {entity.code} an exception for {day:%d %b %Y}: {waiver.get_rule_display().lower()}"
    notify(subject, body=waiver.reason, url=reverse("timeline-day", args=[day]), entity_ids=[entity.pk])
    return waiver


def require_exception(
    actor: Actor, entity: Entity, day: date, rule: str, fault: str, reason: str, now: datetime
) -> None:
    """Passes if the SLDC has allowed it, or is itself making the entry and gives a reason."""
    if Waiver.objects.filter(date=day, entity=entity, rule=rule).exists() and not actor.can(Right.SCHEDULE):
        return
    if not actor.can(Right.SCHEDULE):
        refusal = Conflict if rule == Waiver.Rule.GATE else InputError
        raise refusal(f"{fault} Only the SLDC can allow an exception.")
    if not reason.strip():
        raise InputError(f"{fault} Give the reason for the exception.", field="reason")
    # The SLDC's own entry carries its reason in the log, and opens nothing to the entity.
    audit.record(actor, "exception.recorded", f"{entity.code}, {day}", rule=rule, fault=fault, reason=reason, at=now)


def pass_gate(actor: Actor, gate: Gate, entity: Entity, day: date, reason: str, now: datetime) -> str:
    """The state in which the entry is logged."""
    if gate.state == "over" or gate.is_binding:
        raise Conflict(str(gate))
    if gate.state != "closed":
        return Submission.State.ACCEPTED
    require_exception(actor, entity, day, Waiver.Rule.GATE, str(gate), reason, now)
    return Submission.State.LATE
