"""Issues a day's schedule, and each revision of it."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta

import numpy as np
from django.db import transaction
from django.urls import reverse

from common import audit, locks, series
from common.access import Actor, Right, require
from common.calc.blocks import block_times, blocks_per_day
from common.calc.fixed import Mask
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.errors import Conflict
from registry.calc.provisions.scheduling import Revisions
from registry.models.entities import Entity
from registry.operations.notices import announce, notify
from registry.queries.rulebooks import rulebook_for
from scheduling.calc import minimum, report
from scheduling.calc.clock import first_block, midnight
from scheduling.calc.declarations import named
from scheduling.calc.despatch import despatch, generation_in
from scheduling.calc.megawatts import exact
from scheduling.calc.moderation import is_making_up
from scheduling.calc.schedule import Rows, Schedule
from scheduling.models.revisions import Revision
from scheduling.operations.actuals_default import fill_from_actuals
from scheduling.queries.corrections import require_same_blocks, was_despatched
from scheduling.queries.gates import BINDING, effective_at
from scheduling.queries.implemented import ISSUED, ISSUED_TRANSACTIONS
from scheduling.queries.inputs import gather
from scheduling.queries.revisions import latest_revision, schedule_of, yesterdays_last_block


def hold_days(days: Iterable[date]) -> None:
    """Whoever changes a day's inputs or issues its schedule holds it first, so that no change falls between two."""
    for day in sorted(days):
        locks.hold(f"schedule {day}")


def recomputed(day: date, previous: Schedule | None, blocks: Mask | int) -> Schedule:
    """The previous schedule, with those blocks, or all from that one, planned from the inputs as they stand."""
    inputs = gather(day)
    if previous:
        require_same_blocks(previous, inputs)
    mask = np.arange(1, blocks_per_day(inputs.minutes) + 1) >= blocks if isinstance(blocks, int) else blocks
    block = int(mask.argmax()) + 1
    if block == 1:
        before = yesterdays_last_block(inputs)
    else:
        before = generation_in(inputs, previous, block - 1) if previous else None
    computed = despatch(inputs, block, before, in_force=previous)
    return previous.revised(computed, mask) if previous else computed


def _ramped_ahead(previous: Schedule, schedule: Schedule, from_block: int, earliest: int) -> tuple[Schedule, int]:
    """The schedule and its first block, started sooner if stations that ramp ahead leave less in conflict."""
    if earliest >= from_block or not schedule.conflicts.mw[:, from_block - 1 :].any():
        return schedule, from_block
    sooner = recomputed(schedule.date, previous, earliest)
    changed = sooner.changed_blocks(previous)[: from_block - 1]
    if changed.any() and np.abs(sooner.conflicts.mw).sum() < np.abs(schedule.conflicts.mw).sum():
        return sooner, int(changed.argmax()) + 1
    return schedule, from_block


def revise(
    actor: Actor,
    day: date,
    kind: str,
    from_block: int,
    now: datetime,
    note: str = "",
    *,
    into_tomorrow: bool = True,
    may_start_at: datetime | None = None,
) -> Revision:
    """Issues the next revision. The caller has checked the right, holds the day, and has stored what changed.

    A caller that is about to revise the next day too passes `into_tomorrow=False`. One that gives notice of a change
    passes `may_start_at`, the soonest that stations can be told to ramp towards it.
    """
    if (rule := rulebook_for(day).find(Revisions, day)) and not rule.allows(kind):
        raise Conflict(BINDING)
    latest = latest_revision(day)
    previous = schedule_of(latest) if latest else None
    schedule = recomputed(day, previous, from_block)
    if previous and may_start_at and (earliest := first_block(day, may_start_at, previous.minutes)):
        schedule, from_block = _ramped_ahead(previous, schedule, from_block, earliest)
    revision = publish(actor, schedule, previous, kind, from_block, now, note)
    if into_tomorrow:
        ramp_past_midnight(actor, schedule, now)
    return revision


def ramp_past_midnight(actor: Actor, today: Schedule, now: datetime) -> None:
    """Revises the next day, if its final schedule is out and starts further from this one's end than a ramp allows."""
    day = today.date + timedelta(days=1)
    latest = latest_revision(day)
    if latest is None or latest.kind == Revision.Kind.PROVISIONAL or now >= midnight(day):
        return
    inputs = gather(day, missing_inputs := MissingInputs())
    last, first = generation_in(inputs, today, today.blocks), generation_in(inputs, schedule_of(latest), 1)
    step, capacity = (first.mw - last.mw) * last.present, inputs.capacity
    if not missing_inputs.found and ((step > capacity.ramp_up[:, 0]) | (-step > capacity.ramp_down[:, 0])).any():
        hold_days([day])
        previous = schedule_of(latest_revision(day) or latest)
        if (schedule := recomputed(day, previous, 1)).differs_from(previous):
            publish(actor, schedule, previous, "own_motion", 1, now, "Stations ramp from the revised day before.")


def publish(
    actor: Actor, schedule: Schedule, previous: Schedule | None, kind: str, from_block: int, now: datetime, note: str
) -> Revision:
    day, packed = schedule.date, schedule.dumps()
    # Two days' revisions would otherwise take the series and the change feed in different orders.
    locks.hold("issuing schedules")
    revision = Revision.objects.create(
        date=day,
        number=Revision.objects.filter(date=day).count(),
        kind=kind,
        from_block=from_block,
        note=note,
        issued_at=now,
        user_id=actor.pk,
        packed=packed,
    )
    _store(ISSUED, schedule, _for_accounts(schedule), _for_accounts(previous) if previous else None)
    _store(ISSUED_TRANSACTIONS, schedule, schedule.traded, previous.traded if previous else None)
    audit.record(actor, "schedule.issued", str(revision), kind=kind, from_block=from_block, note=note)
    _tell(revision, schedule, previous)
    announce("schedule.issued", {"date": day, "revision": revision.number, "kind": kind, "from_block": from_block})
    return revision


def _for_accounts(schedule: Schedule) -> Rows:
    """Totals and shares, an inter-State station's at the State's boundary."""
    rows = Rows([*schedule.lines.keys, *schedule.shares.keys], np.concatenate([schedule.lines.mw, schedule.shares.mw]))
    rows.mw[[rows.index[key] for key in schedule.at_boundary.keys]] = schedule.at_boundary.mw
    return rows


def _store(kind: str, schedule: Schedule, rows: Rows, earlier: Rows | None) -> None:
    keys = rows.keys
    if earlier:
        keys = sorted({*rows.changes_from(earlier).keys, *(rows.index.keys() - earlier.index.keys())})
    values = {"mw": Series.of(exact(rows.pick(keys)))}
    days = [series.Key(code, schedule.date, part) for code, part in keys]
    series.write(kind, days, values, minutes=schedule.minutes, merge=False)


def _tell(revision: Revision, schedule: Schedule, previous: Schedule | None) -> None:
    ids = dict(Entity.objects.values_list("code", "pk"))
    url = reverse("schedule", args=[revision.date, revision.number])
    title = f"{revision}: {revision.get_kind_display().lower()}"

    def changed(rows: Rows, earlier: Rows | None) -> list[tuple[str, str]]:
        return [key for key in rows.changes_from(earlier).keys if rows.get(*key).any()] if earlier else rows.keys

    def with_beneficiaries(stations: set[str]) -> list[int]:
        return [ids[code] for code in stations | {buyer for one, buyer in schedule.shares.keys if one in stations}]

    for_all = previous is None or revision.kind in (Revision.Kind.FINAL, Revision.Kind.IMPLEMENTED)
    reached = schedule.lines if for_all or not previous else schedule.lines.changes_from(previous.lines)
    starts = f"From block {revision.from_block} ({block_times(revision.from_block, schedule.minutes)[:5]})."
    notify(title, body=f"{starts} {revision.note}".strip(), url=url, entity_ids=[ids[one] for one in reached.codes])
    new = changed(schedule.moderations, previous.moderations if previous else None)
    moderated = [(code, cause) for code, cause in new if not is_making_up(cause)]
    if moderated:
        lines = [f"{code}, {named(schedule.moderations.get(code, cause) != 0)}: {cause}" for code, cause in moderated]
        audience = with_beneficiaries({code for code, _ in moderated})
        notify(f"{revision} was moderated", body="\n".join(lines), url=url, entity_ids=audience)
    if changed(schedule.conflicts, previous.conflicts if previous else None):
        body = "\n".join(report.conflicts(schedule))
        notify(f"{revision}: no schedule keeps every constraint", body=body, url=url, right=Right.SCHEDULE)
    short = minimum.shortfalls(schedule)
    if low := [code for code, _ in changed(short, minimum.shortfalls(previous) if previous else None)]:
        notify(
            f"{revision}: requisitions are below the technical minimum",
            body="\n".join(f"{code}, {named(short.get(code) > 0)}" for code in low),
            url=url,
            entity_ids=with_beneficiaries(set(low)),
            right=Right.SCHEDULE,
        )


def _first_open_block(day: date, minutes: int, now: datetime) -> int:
    """For the SLDC's own issue: any block of a day that has not begun, and otherwise after the rulebook's lag."""
    block = 1 if now < midnight(day) else first_block(day, effective_at(day, "own_motion", now), minutes)
    if block is None:
        raise Conflict(f"No block of {day} is left to revise. Issue its implemented schedule, and correct that.")
    return block


@transaction.atomic
def issue_schedule(actor: Actor, *, day: date, final: bool, now: datetime) -> Revision:
    """The provisional schedule, which may be issued again, or the final one, after which changes are revisions."""
    require(actor, Right.SCHEDULE)
    hold_days([day])
    latest = latest_revision(day)
    if latest and latest.kind != Revision.Kind.PROVISIONAL:
        raise Conflict(f"The final schedule for {day} is out. It can now only be revised.")
    fill_from_actuals(day, now)
    block = _first_open_block(day, schedule_of(latest).minutes, now) if latest else 1
    return revise(actor, day, Revision.Kind.FINAL if final else Revision.Kind.PROVISIONAL, block, now)


@transaction.atomic
def bring_up_to_date(actor: Actor, *, day: date, now: datetime, note: str = "", emergency: str = "") -> Revision:
    """Issues whatever the inputs now give, if that is not the schedule in force. Returns the one in force.

    No block that has been despatched is changed: that takes a correction. A day that was first scheduled after its
    end was never despatched, and is worked out whole until its implemented schedule is out. Where the final schedule
    binds, any other day needs the `emergency` that justifies the change.
    """
    require(actor, Right.SCHEDULE)
    hold_days([day])
    latest = latest_revision(day)
    if latest is None:
        return issue_schedule(actor, day=day, final=now >= midnight(day), now=now)
    if latest.kind in (Revision.Kind.IMPLEMENTED, Revision.Kind.CORRECTION):
        return latest
    previous, is_over = schedule_of(latest), now >= midnight(day + timedelta(days=1))
    if is_over and was_despatched(day):
        return latest
    if is_over or (latest.kind == Revision.Kind.PROVISIONAL and now < midnight(day)):
        block: int | None = 1
    else:
        block = first_block(day, effective_at(day, "own_motion", now), previous.minutes)
    if block is None or not (schedule := recomputed(day, previous, block)).differs_from(previous):
        return latest
    is_provisional = latest.kind == Revision.Kind.PROVISIONAL and now < midnight(day)
    if emergency.strip():
        note = f"Emergency: {emergency.strip()}"
    elif not (is_provisional or is_over) and rulebook_for(day).get(Revisions, day).emergency_only:
        raise Conflict(f"{BINDING} Enter the change on the SLDC's own motion, or run `schedule` with --emergency.")
    revision = publish(actor, schedule, previous, latest.kind if is_provisional else "own_motion", block, now, note)
    ramp_past_midnight(actor, schedule, now)
    return revision
