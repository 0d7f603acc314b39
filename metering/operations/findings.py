"""The work queue of findings."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction

from common import audit, locks
from common.access import Actor, Right, require
from common.calc.blocks import INDIA, Period
from common.errors import Conflict, InputError
from metering.models.findings import Finding
from metering.queries.points import Metering
from metering.queries.validation import checked_with, findings_of

LONGEST_REASON = 1000
_BATCH = 500


def reason_given(text: str, field: str = "reason") -> str:
    if not (reason := " ".join(text.split())):
        raise InputError("Give a reason.", field=field)
    if len(reason) > LONGEST_REASON:
        raise InputError(f"A reason may have at most {LONGEST_REASON:,} characters.", field=field)
    return reason


@transaction.atomic
def refresh(metering: Metering, week: Period, points: Collection[str] | None, now: datetime, cause: str) -> None:
    """Brings the queue up to the data, for these points or all. `cause` is noted on the findings that this clears.

    An accepted finding stays accepted until its facts change.
    """
    locks.hold("findings")
    checked = checked_with(metering, week, points)
    found = {one[:4]: one for one in findings_of(metering, checked, week, now.astimezone(INDIA).date())}
    cleared, changed, among = [], [], set(checked)
    for row in Finding.objects.filter(date__range=(week.first, week.last)):
        if points is not None and row.point not in among:
            continue
        one = found.pop((row.date, row.point, row.meter, row.kind), None)
        if one is None and row.state == Finding.State.OPEN:
            cleared.append(row.pk)
        elif one and (row.state == Finding.State.CLEARED or row.detail != one.detail):
            changed.append(Finding(pk=row.pk, found_at=now, **one._asdict()))
    for start in range(0, len(cleared), _BATCH):
        rows = Finding.objects.filter(pk__in=cleared[start : start + _BATCH])
        rows.update(state=Finding.State.CLEARED, closed_at=now, remark=cause)
    Finding.objects.bulk_create(
        changed,
        _BATCH,
        update_conflicts=True,
        unique_fields=["pk"],
        update_fields=["first_block", "last_block", "detail", "state", "found_at", "closed_at", "closed_by", "remark"],
    )
    Finding.objects.bulk_create([Finding(found_at=now, **one._asdict()) for one in found.values()], _BATCH)


def validate_week(actor: Actor, *, week: Period, now: datetime) -> None:
    """Checks every point, whether or not anything has arrived for it."""
    require(actor, Right.EDIT_METERS)
    refresh(Metering(), week, None, now, "Gone when the week was checked again.")


@transaction.atomic
def accept_finding(actor: Actor, *, finding: Finding, reason: str, now: datetime) -> Finding:
    """Records that the data stands as it is."""
    require(actor, Right.EDIT_METERS)
    locks.hold("findings")
    finding.refresh_from_db()
    if finding.state != Finding.State.OPEN:
        raise Conflict(f"This finding is already {finding.state}.")
    if finding.kind == Finding.Kind.GAP:
        raise Conflict("A gap cannot be accepted, because missing is never zero. Load the readings or substitute them.")
    finding.state, finding.remark = Finding.State.ACCEPTED, reason_given(reason)
    finding.closed_at, finding.closed_by = now, actor.label
    finding.save()
    audit.record(actor, "accepted finding", str(finding), detail=finding.detail, reason=finding.remark)
    return finding
