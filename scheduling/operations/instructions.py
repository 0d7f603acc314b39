"""Forced outages, bottlenecks and the SLDC's limits, any of which may run on past midnight."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from common import series
from common.access import Actor, Right, require
from common.calc.blocks import INDIA, block_at, block_start
from common.calc.wording import plain
from common.errors import Conflict, InputError
from metering.calc.spans import days_from
from registry.calc.provisions.scheduling import Cause
from registry.models.entities import Entity
from registry.operations.notices import notify
from registry.queries.rulebooks import block_minutes
from registry.queries.scope import require_acts_for
from scheduling.calc.clock import blocks_between, day_of, day_parts
from scheduling.calc.megawatts import MOST_MW
from scheduling.calc.outages import Outage
from scheduling.models.events import Event
from scheduling.models.limits import Limit
from scheduling.models.revisions import Revision
from scheduling.models.submissions import Submission
from scheduling.operations import log
from scheduling.operations.issuing import hold_days, revise
from scheduling.operations.submitting import MOST_DAYS_AHEAD, check_not_pooled, same, store
from scheduling.queries.gates import effective_at, gate
from scheduling.queries.inputs import members_on, shares_on
from scheduling.queries.outages import outages_on
from scheduling.queries.revisions import implemented_revision
from scheduling.queries.sheets import DECLARATION, stored_values

# How long after an outage or a bottleneck the SLDC can still enter it.
LATEST_ENTRY = timedelta(days=1)


def _block_began(moment: datetime) -> datetime:
    minutes = block_minutes(day_of(moment))
    return block_start(*block_at(moment, minutes), minutes)


def hold_open_days(now: datetime, also: Iterable[date] = ()) -> list[date]:
    """Today, tomorrow, and any later day whose schedule is already out."""
    today = day_of(now)
    days = {today, today + timedelta(days=1), *Revision.objects.filter(date__gt=today).values_list("date", flat=True)}
    days.update(also)
    hold_days(days)
    return sorted(days)


def revise_between(
    actor: Actor, days: Sequence[date], cause: Cause, span: tuple[datetime, datetime | None], now: datetime, note: str
) -> list[Revision]:
    """Revises each day that the span reaches and whose final schedule is out."""
    reached = {day: blocks_between(day, *span, block_minutes(day)) for day in days}
    revising = [
        day for day in days if reached[day].any() and gate("modifications", day, now, cause).state == "revising"
    ]
    soonest = effective_at(day_of(now), cause, now) if cause == "own_motion" else None
    return [
        revise(
            actor,
            day,
            cause,
            int(reached[day].argmax()) + 1,
            now,
            note,
            into_tomorrow=day == revising[-1],
            may_start_at=soonest,
        )
        for day in revising
    ]


def next_block_at(now: datetime) -> datetime:
    """The start of the first block that is not being despatched."""
    return _block_began(now) + timedelta(minutes=block_minutes(day_of(now)))


def _tell_of_late_entry(what: str, starts_at: datetime, revised_from: datetime) -> None:
    """The implemented schedule takes a late entry in by itself, unless it is already out."""
    for day, _, _ in day_parts(starts_at, revised_from):
        if implemented_revision(day):
            subject = f"Correct the implemented schedule for {day:%d %b %Y}: {what} was entered late"
            notify(subject, url=reverse("schedule-correction", args=[day]), right=Right.SCHEDULE)


def _record_event(kind: str, entities: Sequence[Entity], starts_at: datetime, ends_at: datetime) -> None:
    for day, start, end in day_parts(starts_at, ends_at):
        for entity in entities:
            Event.objects.update_or_create(
                kind=kind, entity=entity, date=day, start_minute=start, defaults={"end_minute": end, "withdrawn": False}
            )


def _outcome(revisions: Sequence[Revision]) -> dict[str, object]:
    return {"revision": revisions[0], "from_block": revisions[0].from_block} if revisions else {}


def _take_outage_in(station: Entity, outage: Outage, days: Sequence[date]) -> list[date]:
    """Lowers the station's declarations, and returns the days whose capacity the outage changes."""
    lowered, is_new = [], False
    for day in days:
        minutes = block_minutes(day)
        stored = stored_values(DECLARATION, station, day, minutes)
        blocks = blocks_between(day, outage.starts_at, outage.until, minutes)
        after = outage.applied_to(stored, blocks)
        # Where there is no declaration to lower, the report itself is a ceiling on the station's sales.
        undeclared = outage.blocks(day, minutes) & ~stored["mw"].present
        for other in outages_on(day, station):
            undeclared &= ~other.blocks(day, minutes) | (other.available_mw > outage.available_mw)
        if is_lowered := not same(after["mw"], stored["mw"]).all():
            store(DECLARATION, station, day, after, minutes)
        if is_lowered or undeclared.any():
            lowered.append(day)
        is_new |= is_lowered or bool(undeclared.any() and day == day_of(outage.starts_at))
    return lowered if is_new else []


@transaction.atomic
def report_outage(
    actor: Actor,
    *,
    station: Entity,
    available_mw: Decimal,
    reason: str,
    now: datetime,
    units_on_bar: int | None = None,
    until: datetime | None = None,
    advised_at: datetime | None = None,
) -> Submission:
    """Brings the capacity on bar down from the rulebook's block, until `until` or else to the end of tomorrow.

    The lag counts from when the station advised the SLDC (MP 5.16). The SLDC gives `advised_at` if it enters that late.
    """
    require_acts_for(actor, station, Right.SCHEDULE)
    reason = log.require_reason(reason)
    if not station.is_station:
        raise InputError(f"{station.code} is not a generating station.", field="station")
    if not 0 <= available_mw <= MOST_MW:
        raise InputError("The capacity left must be zero or more.", field="available_mw")
    if units_on_bar == 0 and available_mw:
        raise InputError("With no unit on bar, no capacity is left.", field="units_on_bar")
    if advised_at:
        require(actor, Right.SCHEDULE)
        if not now - LATEST_ENTRY <= advised_at <= now:
            raise InputError("Give a time in the last 24 hours.", field="advised_at")
    today, advised_at = day_of(now), advised_at or now
    check_not_pooled(actor, station, today, reason, now)
    starts_at = effective_at(today, "forced_outage", advised_at)
    starts = f"{starts_at.astimezone(INDIA):%H:%M}"
    if until and until <= starts_at:
        raise InputError(f"The revision starts at {starts}. Give a later time, or none.", field="until")
    outage = Outage(station.code, available_mw, units_on_bar, starts_at, max(starts_at, next_block_at(now)), until)
    ahead = days_from(day_of(starts_at), min(day_of(outage.ends_at), today + timedelta(days=MOST_DAYS_AHEAD)))
    declared = {key.date for key in series.latest(DECLARATION.series, ahead if until else [], [station.code])}
    days = hold_open_days(now, {day_of(starts_at), *declared})
    if not (lowered := _take_outage_in(station, outage, days)):
        message = f"{station.code} has declared no more than {plain(available_mw)} MW on bar from {starts}."
        raise Conflict(message, field="available_mw")
    # The outage ends, for the deviation account, where the revised schedule begins.
    _record_event(Event.Kind.FORCED_OUTAGE, [station], _block_began(advised_at), starts_at)
    note = f"{station.code} is down to {plain(available_mw)} MW on bar."
    url = reverse("timeline-day", args=[lowered[0]])
    notify(f"Forced outage at {station.code}", body=f"{note} {reason}", url=url, right=Right.SCHEDULE)
    terms = {"available_mw": available_mw, "units_on_bar": units_on_bar, "from": starts_at, "until": until}
    if outage.revised_from > starts_at:
        terms["revised_from"] = outage.revised_from
        _tell_of_late_entry("a forced outage", starts_at, outage.revised_from)
    # The revisions read the outage from the log.
    entry = log.record(actor, Submission.Kind.FORCED_OUTAGE, station, lowered[0], now, {"terms": terms}, reason=reason)
    if revisions := revise_between(actor, lowered, "forced_outage", (outage.revised_from, until), now, note):
        entry.revision, entry.from_block = revisions[0], revisions[0].from_block
        entry.save(update_fields=["revision", "from_block"])
    return entry


def _instruct(actor: Actor, limit: Limit, text: str, revisions: Sequence[Revision], day: date, now: datetime) -> None:
    stations = list(limit.stations.all())
    detail = {"terms": {"mw": limit.mw, "from": limit.starts_at, "until": limit.ends_at}}
    for station in stations:
        log.record(actor, Submission.Kind.INSTRUCTION, station, day, now, detail, reason=text, **_outcome(revisions))
    notify(f"SLDC's instruction: {text}", url=reverse("submissions"), entity_ids=[one.pk for one in stations])


@transaction.atomic
def impose_limit(
    actor: Actor,
    *,
    kind: str,
    stations: Sequence[Entity],
    name: str,
    now: datetime,
    mw: Decimal | None = None,
    starts_at: datetime | None = None,
    ends_at: datetime | None = None,
) -> Limit:
    """It applies from the rulebook's block, or from a later `starts_at`.

    A bottleneck's `starts_at` is when it arose: the lag counts from then, and until the revision the stations and
    their beneficiaries are under an event. If it is entered late, the revision reaches only the blocks that have not
    begun, and the implemented schedule takes in the rest.
    """
    require(actor, Right.SCHEDULE)
    if not stations or not all(one.is_station for one in stations):
        raise InputError("Choose one or more generating stations.", field="stations")
    if kind != Limit.Kind.LIFT and (mw is None or not 0 <= mw <= MOST_MW):
        raise InputError("Give the limit in MW.", field="mw")
    days, today = hold_open_days(now), day_of(now)
    cause: Cause = "bottleneck" if kind == Limit.Kind.BOTTLENECK else "own_motion"
    if cause == "bottleneck":
        arose_at = starts_at or now
        if not now - LATEST_ENTRY <= arose_at <= now:
            raise InputError("A bottleneck arose in the last 24 hours. Plan one as a corridor.", field="starts_at")
        starts_at = effective_at(today, cause, arose_at)
        _tell_of_late_entry("a bottleneck", starts_at, next_block_at(now))
        members, codes = members_on(today), {one.code for one in stations}
        buyers = sorted({buyer for station, buyer in shares_on(today, members) if station in codes})
        _record_event(kind, [*stations, *(members[code] for code in buyers)], _block_began(arose_at), starts_at)
    else:
        starts_at = max(starts_at or now, effective_at(today, cause, now))
    if ends_at and ends_at <= starts_at:
        raise InputError(f"It starts at {starts_at.astimezone(INDIA):%H:%M}, and must end later.", field="ends_at")
    limit = Limit.objects.create(kind=kind, name=name, mw=mw, starts_at=starts_at, ends_at=ends_at)
    limit.stations.set(stations)
    text = f"{limit.get_kind_display()}{'' if kind == Limit.Kind.LIFT else f' at {plain(mw or 0)} MW'}: {name}"
    revisions = revise_between(actor, days, cause, (max(starts_at, next_block_at(now)), ends_at), now, text)
    _instruct(actor, limit, text, revisions, day_of(starts_at), now)
    return limit


@transaction.atomic
def end_limit(actor: Actor, *, limit: Limit, now: datetime) -> None:
    require(actor, Right.SCHEDULE)
    days = hold_open_days(now)
    limit.refresh_from_db()
    planned_end, ends_at = limit.ends_at, max(effective_at(day_of(now), "own_motion", now), limit.starts_at)
    if planned_end and planned_end <= ends_at:
        raise Conflict("That limit ends before a revision could take effect.")
    limit.ends_at = ends_at
    limit.save(update_fields=["ends_at"])
    text = f"{limit.get_kind_display()} ended: {limit.name}"
    revisions = revise_between(actor, days, "own_motion", (ends_at, planned_end), now, text)
    _instruct(actor, limit, text, revisions, day_of(ends_at), now)
