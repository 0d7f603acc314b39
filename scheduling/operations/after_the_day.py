"""The implemented schedule, its checking and correction, and tests of declared capacity."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.urls import reverse

from common import audit
from common.access import Actor, Right, require
from common.calc.blocks import block_start, blocks_per_day
from common.calc.fixed import Mask, power_of
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.errors import Conflict, InputError
from metering.queries.actuals import entity_actuals
from registry.calc.provisions.scheduling import Implemented, Revisions
from registry.models.entities import Entity
from registry.operations.notices import notify
from registry.queries.entities import losses
from registry.queries.rulebooks import block_minutes, rulebook_for
from registry.queries.scope import require_acts_for
from scheduling.calc.clock import day_of, midnight
from scheduling.calc.deemed import deem, deemed_blocks
from scheduling.calc.megawatts import hundredths
from scheduling.calc.schedule import Schedule
from scheduling.models.capacity import CapacityTest, Misdeclaration
from scheduling.models.revisions import Revision
from scheduling.models.submissions import Submission
from scheduling.operations import log
from scheduling.operations.issuing import bring_up_to_date, hold_days, issue_schedule, publish
from scheduling.operations.submitting import check_declaration, check_values, merged, same, store
from scheduling.queries import sheets
from scheduling.queries.corrections import as_corrected, with_late_entries
from scheduling.queries.implemented import declared_capacity, event_spans
from scheduling.queries.revisions import checking_ends_at, implemented_revision, latest_revision, schedule_of

State = Submission.State
ISSUES = ("provisional", "final", "revision", "implemented")


def _with_deemed_revisions(schedule: Schedule) -> Schedule:
    day, minutes = schedule.date, schedule.minutes
    unmetered = set(Entity.objects.filter(kind__in=("isgs", "trader")).values_list("code", flat=True))
    codes = [code for (code, _), mw in schedule.lines.items() if code not in unmetered and mw.any()]
    deemed = deemed_blocks(codes, event_spans([day]), day, minutes, rulebook_for(day).get(Implemented, day))
    rows = np.flatnonzero(deemed.any(axis=1))
    if not len(rows):
        return schedule
    codes, deemed, missing_inputs = [codes[row] for row in rows], deemed[rows], MissingInputs()
    actual = entity_actuals(codes, [day], minutes).mwh[:, 0]
    missing_inputs.rows("actual energy", codes, day, deemed & ~actual.present)
    missing_inputs.stop_if_any(f"The deemed revisions of {day}")
    loss = losses().get(None, day)
    return deem(
        schedule,
        codes,
        deemed,
        hundredths(power_of(actual.values, minutes)),
        loss.state_percent if loss else Decimal(0),
    )


@transaction.atomic
def issue_implemented(actor: Actor, *, day: date, now: datetime) -> Revision:
    require(actor, Right.SCHEDULE)
    hold_days([day])
    latest = latest_revision(day)
    if now < midnight(day + timedelta(days=1)):
        raise Conflict(f"{day} is not over.")
    if latest is None or implemented_revision(day):
        raise Conflict(f"The implemented schedule for {day} is out." if latest else f"{day} has no schedule.")
    previous, days = schedule_of(latest), rulebook_for(day).get(Implemented, day).checking_days
    note = f"It is open to checking for {days} days."
    return publish(
        actor, _with_deemed_revisions(with_late_entries(previous)), previous, Revision.Kind.IMPLEMENTED, 1, now, note
    )


def issue(actor: Actor, *, day: date, kind: str, now: datetime, reason: str = "") -> Revision:
    """Issues one of `ISSUES`. Where the final schedule binds, the reason for a revision is its emergency."""
    if kind == "implemented":
        return issue_implemented(actor, day=day, now=now)
    if kind != "revision":
        return issue_schedule(actor, day=day, final=kind == "final", now=now)
    is_emergency = rulebook_for(day).get(Revisions, day).emergency_only
    why = {"emergency" if is_emergency else "note": log.require_reason(reason)}
    return bring_up_to_date(actor, day=day, now=now, **why)


def _checking_is_open(day: date, now: datetime) -> bool:
    ends_at = checking_ends_at(day)
    if ends_at is None:
        raise Conflict(f"The implemented schedule for {day} is not out yet.")
    return now <= ends_at


@transaction.atomic
def raise_query(actor: Actor, *, entity: Entity, day: date, text: str, now: datetime) -> Submission:
    """Points out a mistake or an omission in the implemented schedule."""
    require_acts_for(actor, entity, Right.SCHEDULE)
    if not _checking_is_open(day, now):
        raise Conflict(f"The time for checking the implemented schedule of {day} is over.")
    kind, reason = Submission.Kind.QUERY, log.require_reason(text, "text")
    entry = log.record(actor, kind, entity, day, now, state=State.AWAITING, reason=reason)
    subject = f"{entity.code} queries the implemented schedule for {day:%d %b %Y}"
    notify(subject, body=reason, url=reverse("submission", args=[entry.pk]), right=Right.SCHEDULE)
    return entry


@transaction.atomic
def answer_query(actor: Actor, *, entry: Submission, text: str, now: datetime) -> None:
    require(actor, Right.SCHEDULE)
    hold_days([entry.date])
    entry.refresh_from_db()
    if (entry.kind, entry.state) != (Submission.Kind.QUERY, State.AWAITING):
        raise Conflict("This is not an open query.")
    log.decide(actor, entry, State.ANSWERED, now, log.require_reason(text, "text"))
    subject = f"The SLDC has answered your query on {entry.date:%d %b %Y}"
    notify(subject, body=text, url=reverse("submission", args=[entry.pk]), entity_ids=[entry.entity_id])


def _begin_correction(actor: Actor, day: date, now: datetime) -> Schedule:
    require(actor, Right.SCHEDULE)
    hold_days([day])
    queried = Submission.objects.filter(date=day, kind=Submission.Kind.QUERY, state=State.AWAITING).exists()
    if not _checking_is_open(day, now) and not queried:
        raise Conflict(f"The time for checking the implemented schedule of {day} is over, and no query is open.")
    return schedule_of(Revision.objects.filter(date=day).latest("number"))


def _corrected(previous: Schedule, blocks: Mask) -> Schedule:
    # Deemed blocks are worked out afresh, in case an event or a reading has changed.
    blocks = blocks | previous.deemed.mw.any(axis=0)
    return _with_deemed_revisions(previous.revised(as_corrected(previous.date), blocks))


def _correct(
    actor: Actor, previous: Schedule, blocks: Mask, reason: str, now: datetime, fingerprint: str = ""
) -> Revision:
    schedule = _corrected(previous, blocks)
    if not (changed := schedule.changed_blocks(previous)).any():
        raise Conflict("That would change nothing in the implemented schedule.")
    if fingerprint and fingerprint != schedule.fingerprint:
        raise Conflict("The inputs have changed since the correction was shown. Look at it again.")
    return publish(actor, schedule, previous, Revision.Kind.CORRECTION, int(changed.argmax()) + 1, now, reason)


@transaction.atomic
def correct_day(actor: Actor, *, day: date, reason: str, now: datetime, fingerprint: str = "") -> Revision:
    """Takes in whatever table, event or reading has been put right, in the blocks that it touches and no others.

    With the `fingerprint` of a preview, it is refused unless it is still that correction.
    """
    previous = _begin_correction(actor, day, now)
    return _correct(actor, previous, np.ones(previous.blocks, dtype=bool), log.require_reason(reason), now, fingerprint)


@transaction.atomic
def correct_sheet(
    actor: Actor,
    *,
    sheet: sheets.Sheet,
    entity: Entity,
    day: date,
    values: Mapping[str, Series],
    reason: str,
    now: datetime,
) -> Submission:
    """Puts right what was entered for an entity, and corrects the blocks that this changes."""
    previous, reason = _begin_correction(actor, day, now), log.require_reason(reason)
    columns = sheets.columns_of(sheet, entity, day)
    check_values(columns, values, previous.blocks)
    stored = sheets.stored_values(sheet, entity, day, previous.minutes)
    whole = merged(columns, stored, values, np.ones(previous.blocks, dtype=bool))
    changed = np.asarray(np.any([~same(whole[name], stored[name]) for name in whole], axis=0))
    if sheet is sheets.DECLARATION:
        check_declaration(actor, entity, day, whole, changed, reason, now)
    store(sheet, entity, day, whole, previous.minutes)
    revision = _correct(actor, previous, changed, reason, now)
    fields = {"reason": reason, "revision": revision, "from_block": revision.from_block}
    return log.record(actor, sheet.name, entity, day, now, {"columns": sheets.as_texts(whole)}, **fields)


@transaction.atomic
def record_misdeclaration(
    actor: Actor, *, station: Entity, day: date, reason: str, now: datetime, test: CapacityTest | None = None
) -> Misdeclaration:
    """A station has at most one in a day (Haryana 6.15)."""
    require(actor, Right.SCHEDULE)
    if not station.is_station or day > day_of(now):
        raise InputError("A misdeclaration is by a station, on a day that has begun.")
    fields = {"reason": log.require_reason(reason), "withdrawn": False, **({"test": test} if test else {})}
    row, _ = Misdeclaration.objects.update_or_create(station=station, date=day, defaults=fields)
    audit.record(actor, "misdeclaration.recorded", f"{station.code}, {day}", reason=reason)
    subject = f"A misdeclaration by {station.code} is recorded for {day:%d %b %Y}"
    notify(subject, body=reason, url=reverse("misdeclarations"), entity_ids=[station.pk])
    return row


@transaction.atomic
def withdraw_misdeclaration(actor: Actor, *, row: Misdeclaration, reason: str) -> None:
    require(actor, Right.SCHEDULE)
    audit.record(
        actor, "misdeclaration.withdrawn", f"{row.station.code}, {row.date}", reason=log.require_reason(reason)
    )
    Misdeclaration.objects.filter(pk=row.pk).update(withdrawn=True)
    subject = f"The misdeclaration by {row.station.code} on {row.date:%d %b %Y} is withdrawn"
    notify(subject, body=reason, url=reverse("misdeclarations"), entity_ids=[row.station_id])


@transaction.atomic
def record_capacity_test(
    actor: Actor,
    *,
    station: Entity,
    day: date,
    block: int,
    demonstrated_mw: Decimal,
    now: datetime,
    tolerance_percent: Decimal = Decimal(0),
    note: str = "",
) -> CapacityTest:
    """Against the capacity declared on bar in that block. A failed test is a misdeclaration."""
    require(actor, Right.SCHEDULE)
    minutes = block_minutes(day)
    if not 1 <= block <= blocks_per_day(minutes) or block_start(day, block, minutes) > now:
        raise InputError("Give a block of that day that has begun.", field="block")
    if not declared_capacity([station.code], [day], minutes).present[0, 0, block - 1]:
        raise InputError(f"{station.code} has no declaration for that block.", field="block")
    stored = sheets.stored_values(sheets.DECLARATION, station, day, minutes)
    on_bar = (stored["mw"].values - stored["off_bar_mw"].values)[block - 1].decimal()
    test = CapacityTest.objects.create(
        station=station,
        date=day,
        block=block,
        declared_mw=on_bar,
        demonstrated_mw=demonstrated_mw,
        tolerance_percent=tolerance_percent,
        note=note,
        recorded_at=now,
    )
    audit.record(actor, "capacity.tested", f"{station.code}, {day}", block=block, passed=test.passed)
    if not test.passed:
        reason = f"Demonstrated {demonstrated_mw} MW of {on_bar} MW declared in block {block}."
        record_misdeclaration(actor, station=station, day=day, reason=reason, now=now, test=test)
    return test
