"""Recording and withdrawing the events that the accounts treat differently."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.urls import reverse

from common import audit, locks
from common.access import Actor, Right, require
from common.calc.blocks import MINUTES_PER_DAY, blocks_per_day, clock
from common.errors import Conflict, InputError
from metering.calc.spans import days_from
from registry.models.entities import Entity
from registry.operations.notices import announce, notify
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import block_minutes
from scheduling.models.events import Event
from scheduling.queries.revisions import implemented_revision

MOST_DAYS = 31


def _edges(day: date, block: int, field: str) -> tuple[int, int]:
    """The minutes from midnight at which a block starts and ends."""
    minutes = block_minutes(day)
    if not 1 <= block <= blocks_per_day(minutes):
        raise InputError(f"{day} has blocks 1 to {blocks_per_day(minutes)}.", field=field)
    return (block - 1) * minutes, block * minutes


def _named(kind: str, codes: Sequence[str]) -> list[Entity]:
    known = entities_by_code()
    if unknown := [code for code in codes if code not in known]:
        raise InputError(f"{unknown[0][:100]!r} is not a registered entity.", field="entities")
    named = [known[code] for code in sorted(set(codes))]
    if kind == Event.Kind.FORCED_OUTAGE and not (named and all(entity.is_station for entity in named)):
        raise InputError("A forced outage needs its station, and only stations.", field="entities")
    return named


def _tell(verb: str, events: Sequence[Event], body: str) -> None:
    first, last = min(events, key=lambda one: one.date), max(events, key=lambda one: one.date)
    span = f"{first.date:%d %b %Y} {clock(first.start_minute)} to {last.date:%d %b %Y} {clock(last.end_minute)}"
    named = {event.entity_id for event in events if event.entity_id}
    everyone = any(event.entity_id is None for event in events)
    notify(
        f"{first.get_kind_display()} {verb}: {span}",
        body=body,
        url=reverse("events"),
        entity_ids=Entity.objects.values_list("pk", flat=True) if everyone else named,
        right=Right.SETTLE,
    )
    # These are the events that an implemented schedule takes in.
    if first.kind in (Event.Kind.DISTURBANCE, Event.Kind.BOTTLENECK):
        for day in sorted({event.date for event in events}):
            if implemented_revision(day):
                subject = f"Check the implemented schedule for {day:%d %b %Y}: an event was {verb}"
                notify(subject, url=reverse("timeline-day", args=[day]), right=Right.SCHEDULE)
    announce(f"event.{verb}", {"kind": first.kind, "events": [event.pk for event in events]})


def record_event(
    actor: Actor,
    *,
    kind: str,
    first_date: date,
    first_block: int,
    last_block: int,
    last_date: date | None = None,
    entities: Sequence[str] = (),
    certificate: str = "",
) -> list[Event]:
    """Stores a row for each day and entity. With no entity it covers everyone. Recording it again changes nothing."""
    require(actor, Right.SCHEDULE)
    if kind not in Event.Kind.values:
        raise InputError(f"An event is one of {', '.join(Event.Kind.values)}.", field="kind")
    last_date = last_date or first_date
    start, end = _edges(first_date, first_block, "first_block")[0], _edges(last_date, last_block, "last_block")[1]
    if (last_date, end) <= (first_date, start):
        raise InputError("It ends before it starts.", field="last_date" if last_date < first_date else "last_block")
    if (last_date - first_date).days >= MOST_DAYS:
        raise InputError(
            f"An event may run over at most {MOST_DAYS} days. Record a longer one in parts.", field="last_date"
        )
    days = days_from(first_date, last_date)
    covered: list[Entity | None] = [*_named(kind, entities)] or [None]
    with transaction.atomic():
        # An import writes events too.
        locks.hold("import")
        events, is_new = [], False
        for day in days:
            for entity in covered:
                key = {"kind": kind, "entity": entity, "date": day, "start_minute": start if day == first_date else 0}
                until = end if day == last_date else MINUTES_PER_DAY
                event = Event.objects.filter(**key).first() or Event(**key, withdrawn=True)
                if not event.withdrawn and event.end_minute != until:
                    raise Conflict(
                        f"A like event for {entity or 'everyone'} already runs from {clock(event.start_minute)} to "
                        f"{clock(event.end_minute)} on {day}. Withdraw it first."
                    )
                if event.withdrawn or (certificate and event.certificate != certificate):
                    event.end_minute, event.certificate, event.withdrawn, is_new = until, certificate, False, True
                    event.save()
                events.append(event)
        if is_new:
            subject = (
                f"{events[0].get_kind_display()}, {first_date} block {first_block} to {last_date} block {last_block}"
            )
            audit.record(actor, "recorded event", subject, entities=sorted(set(entities)), certificate=certificate)
            _tell(
                "recorded", events, f"It covers {', '.join(sorted(set(entities))) or 'everyone'}. {certificate}".strip()
            )
    return events


def withdraw_event(actor: Actor, event: Event, *, reason: str, whole_certificate: bool = False) -> list[Event]:
    """The row stays, and no account counts it. `whole_certificate` takes its other days and entities too."""
    require(actor, Right.SCHEDULE)
    if not reason.strip():
        raise InputError("Give the reason.", field="reason")
    with transaction.atomic():
        locks.hold("import")
        standing = Event.objects.filter(withdrawn=False)
        if not standing.filter(pk=event.pk).exists():
            raise Conflict("This event has already been withdrawn.")
        is_whole = whole_certificate and event.certificate
        rows = (
            standing.filter(kind=event.kind, certificate=event.certificate)
            if is_whole
            else standing.filter(pk=event.pk)
        )
        events = list(rows.order_by("date", "pk"))
        rows.update(withdrawn=True)
        for one in events:
            one.withdrawn = True
        subject = f"{event.get_kind_display()}, {event.date}"
        audit.record(actor, "withdrew event", subject, events=[one.pk for one in events], reason=reason)
        _tell("withdrawn", events, reason)
    return events
