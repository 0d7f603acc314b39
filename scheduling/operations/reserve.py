"""Reserve shutdown, from the SLDC's lift to a unit's revival (MP procedure 5 to 7)."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from common import audit, locks, series
from common.access import SYSTEM, Actor, Right, require
from common.calc.blocks import block_at
from common.calc.wording import plain
from common.errors import Conflict, Forbidden, InputError
from metering.calc.spans import days_from
from registry.calc.provisions.compensation import StartKinds
from registry.calc.provisions.reserve import ReserveShutdown
from registry.calc.provisions.scheduling import Cause, TechnicalMinimum
from registry.models.entities import Entity, Unit
from registry.operations.notices import announce, notify
from registry.queries.ppas import Contracts, units_in_service
from registry.queries.rulebooks import block_minutes, rulebook_for
from registry.queries.scope import acts_for, require_acts_for
from scheduling.calc import minimum
from scheduling.calc.bars import restated
from scheduling.calc.clock import day_of
from scheduling.calc.format_f1 import UnitDetails, ramp_time
from scheduling.calc.revival import in_hours, next_block, ready_at
from scheduling.calc.shutdowns import MERCHANT, RESERVE, kind_of_stop, when
from scheduling.models.limits import Limit
from scheduling.models.shutdowns import Shutdown
from scheduling.operations import log
from scheduling.operations.instructions import hold_open_days, impose_limit, revise_between
from scheduling.operations.issuing import hold_days
from scheduling.operations.submitting import MOST_DAYS_AHEAD, store
from scheduling.queries.gates import effective_at
from scheduling.queries.sheets import DECLARATION, stored_values
from scheduling.queries.shortfalls import causers, schedule_in_force
from scheduling.queries.shutdowns import bars_of, format_f1_of, overlapping, procedure_for, shutdowns

# Procedure 5.6 and 6.2(i).
GROUNDS = {
    "weather": "Extreme variation in weather",
    "load": "High load forecast",
    "reserves": "To maintain the State's reserves",
    "congestion": "Network congestion",
    "security": "Another event that affects grid security",
}
FURTHEST_RECALL = timedelta(days=7)


def _next_block(moment: datetime) -> datetime:
    return next_block(moment, block_minutes(day_of(moment)))


def first_request_block(now: datetime) -> datetime:
    return effective_at(day_of(now), "request", now)


def _rule(station: Entity, now: datetime) -> ReserveShutdown:
    if rule := procedure_for(station, day_of(now)):
        return rule
    raise Conflict(f"The reserve shutdown procedure does not cover {station.code}.")


def _details(unit: Unit, now: datetime) -> UnitDetails:
    form = format_f1_of(unit.station, day_of(now))
    if found := next((one for one in (form.details.units if form else ()) if one.unit == unit.name), None):
        return found
    raise Conflict(f"{unit.station.code} must first give Format F-1, with the start-up times of {unit.name}.")


def _least_load(unit: Unit, now: datetime) -> Decimal:
    return unit.installed_mw * rulebook_for(day_of(now)).get(TechnicalMinimum, day_of(now)).percent / 100


def _run_ends_at(unit: Unit, on_bar_at: datetime, now: datetime) -> datetime:
    """Annexure A counts the least run from when the unit has ramped up to its minimum."""
    ramp = ramp_time(_least_load(unit, now), _details(unit, now).ramp_up)
    return _next_block(on_bar_at + ramp + in_hours(_rule(unit.station, now).least_run_hours))


def _beneficiaries(station: Entity, now: datetime) -> list[Entity]:
    return list(Entity.objects.filter(code__in=Contracts().holdings(station.code, day_of(now))).exclude(pk=station.pk))


def _hold(station: Entity, now: datetime) -> list[date]:
    """Taken before anything is read, so that two requests for one station are decided one after the other."""
    locks.hold(f"shutdowns {station.pk}")
    return hold_open_days(now)


@contextmanager
def _restating(station: Entity, since: datetime, now: datetime) -> Iterator[None]:
    """Brings each declaration from `since` on into line with what is done to the log inside this."""
    span = days_from(day_of(since), day_of(now) + timedelta(days=MOST_DAYS_AHEAD))
    days = {key.date: block_minutes(key.date) for key in series.latest(DECLARATION.series, span, [station.code])}
    hold_days(days)
    before = {day: bars_of(station, day, minutes) for day, minutes in days.items()}
    yield
    for day, minutes in days.items():
        if before[day].differs_from(after := bars_of(station, day, minutes)).any():
            values = restated(stored_values(DECLARATION, station, day, minutes), before[day], after)
            store(DECLARATION, station, day, values, minutes)


def _publish(
    actor: Actor, shutdown: Shutdown, action: str, text: str, now: datetime, revising: tuple[Cause, datetime] | None
) -> None:
    """`revising` is the cause of the schedule's revision, and the earliest that it should reach back to."""
    station, note = shutdown.unit.station, f"{shutdown} {text}"
    if revising:
        cause, since = revising
        starts_at = max(since, effective_at(day_of(now), cause, now))
        revise_between(actor, hold_open_days(now), cause, (starts_at, None), now, note)
    audit.record(actor, f"shutdown.{action}", str(shutdown), shutdown=shutdown.pk, note=note)
    audience = [station.pk, *(one.pk for one in _beneficiaries(station, now))]
    notify(note, url=reverse("shutdown", args=[shutdown.pk]), entity_ids=audience, right=Right.SCHEDULE)
    announce(f"shutdown.{action}", {"id": shutdown.pk, "station": station.code}, entity_ids=audience)


@transaction.atomic
def lift(
    actor: Actor, *, station: Entity, ground: str, ends_at: datetime, now: datetime, starts_at: datetime | None = None
) -> Limit:
    """Holds the station at its technical minimum, in the ratio of its beneficiaries' under-requisition."""
    require(actor, Right.SCHEDULE)
    _hold(station, now)
    _rule(station, now)
    if ground not in GROUNDS:
        raise InputError(f"The ground must be one of {', '.join(GROUNDS)}.", field="ground")
    name = GROUNDS[ground]
    return impose_limit(
        actor, kind=Limit.Kind.LIFT, stations=[station], name=name, now=now, starts_at=starts_at, ends_at=ends_at
    )


def _check_may_stop(unit: Unit, stopped_at: datetime, now: datetime) -> None:
    station, day = unit.station, day_of(stopped_at)
    if unit not in units_in_service(station, day, day):
        raise Conflict(f"{unit.name} of {station.code} is not in service on {day}.", field="unit")
    if other := overlapping(unit, stopped_at, None).first():
        raise Conflict(f"{other} is already off bar from {other.stopped}.", field="unit")
    last = shutdowns().filter(unit=unit, kind=RESERVE, withdrawn=False).order_by("stopped_at").last()
    if last and last.started_at and stopped_at < (free_at := _run_ends_at(unit, last.started_at, now)):
        raise Conflict(f"{last} was revived at {when(last.started_at)}, and must run until {when(free_at)}.")
    if (schedule := schedule_in_force(day)) is None:
        raise Conflict(f"No schedule has been issued for {day}, so none is below the technical minimum.")
    if not minimum.shortfalls(schedule).get(station.code)[block_at(stopped_at, schedule.minutes)[1] - 1]:
        raise Conflict(f"{station.code} is scheduled at or above its technical minimum at {when(stopped_at)}.")


@transaction.atomic
def shut_down(
    actor: Actor, *, unit: Unit, now: datetime, stopped_at: datetime | None = None, even_if_merchant: bool = False
) -> Shutdown:
    """Takes a unit off bar from `stopped_at`, or from the first block that a revision and its ramp allow."""
    station = unit.station
    require_acts_for(actor, station, Right.SCHEDULE)
    _hold(station, now)
    _rule(station, now)
    ramp = ramp_time(_least_load(unit, now), _details(unit, now).ramp_down)
    earliest = max(first_request_block(now), _next_block(now + ramp))
    if stopped_at and not earliest <= stopped_at <= now + timedelta(days=MOST_DAYS_AHEAD):
        raise InputError(
            f"The unit can be off bar from {when(earliest)}, on a day with a schedule.", field="stopped_at"
        )
    stopped_at = _next_block(stopped_at or earliest)
    _check_may_stop(unit, stopped_at, now)
    attributed = causers(station, stopped_at)
    kind = kind_of_stop(station.code, attributed)
    if kind == MERCHANT and not even_if_merchant:
        raise Conflict(
            "Every beneficiary has requisitioned its part, and only the station's merchant share is short. This would "
            "be no reserve shutdown: the unit's capacity would leave the declaration, and its start earn no oil.",
            field="even_if_merchant",
        )
    with _restating(station, stopped_at, now):
        shutdown = Shutdown.objects.create(unit=unit, kind=kind, stopped_at=stopped_at)
    shutdown.attributed_to.set(Entity.objects.filter(code__in=attributed))
    text = f"goes off bar at {when(stopped_at)}: {shutdown.get_kind_display().lower()}."
    _publish(actor, shutdown, "begun", text, now, ("request", stopped_at))
    return shutdown


def _take(shutdown: Shutdown, now: datetime) -> Entity:
    """Holds a shutdown that has not ended, as it now stands."""
    station = shutdown.unit.station
    _hold(station, now)
    shutdown.refresh_from_db()
    if shutdown.withdrawn or shutdown.started_at:
        raise Conflict(f"{shutdown}: {shutdown.state(now).label.lower()} already.")
    return station


def _require_standing_by(shutdown: Shutdown, now: datetime) -> None:
    if shutdown.kind != RESERVE or shutdown.state(now) != Shutdown.State.OFF_BAR:
        found = shutdown.state(now).label if shutdown.kind == RESERVE else shutdown.get_kind_display()
        raise Conflict(f"{shutdown} is not standing by under reserve shutdown ({found.lower()}).")


@transaction.atomic
def cancel(actor: Actor, *, shutdown: Shutdown, now: datetime) -> None:
    require_acts_for(actor, shutdown.unit.station, Right.SCHEDULE)
    station = _take(shutdown, now)
    if shutdown.stopped_at < first_request_block(now):
        raise Conflict(f"It is too late for a revision to keep {shutdown} on bar. Recall it once it is off bar.")
    with _restating(station, shutdown.stopped_at, now):
        shutdown.withdrawn = True
        shutdown.save()
    _publish(actor, shutdown, "cancelled", "stays on bar.", now, ("request", shutdown.stopped_at))


def recaller(actor: Actor, station: Entity, now: datetime) -> str | None:
    """In whose name the person may recall the station's units, if anyone's."""
    if actor.can(Right.SCHEDULE):
        return "SLDC"
    own = [one.code for one in (*_beneficiaries(station, now), station) if acts_for(actor, one, Right.SCHEDULE)]
    return ", ".join(own)[:200] or None


@transaction.atomic
def recall(
    actor: Actor, *, shutdown: Shutdown, now: datetime, due_at: datetime | None = None, reason: str = ""
) -> Shutdown:
    """The unit is due at `due_at`, or as soon as the rules allow. The SLDC, with a reason, may cut the rest short."""
    if (by := recaller(actor, shutdown.unit.station, now)) is None:
        raise Forbidden(f"You may not recall a unit of {shutdown.unit.station.code}.")
    station, unit, today = _take(shutdown, now), shutdown.unit, day_of(now)
    _require_standing_by(shutdown, now)
    rule = _rule(station, now)
    cause: Cause = "own_motion" if actor.can(Right.SCHEDULE) else "request"
    kind, ready = ready_at(shutdown.stopped_at, now, _details(unit, now), rulebook_for(today).get(StartKinds, today))
    earliest = max(_next_block(ready), effective_at(today, cause, now))
    rested = _next_block(shutdown.stopped_at + in_hours(rule.least_off_hours))
    if due_at and not earliest <= due_at <= max(now + FURTHEST_RECALL, earliest):
        message = f"After a {kind} start it can be on bar from {when(earliest)}. Give a time from then, within 7 days."
        raise InputError(message, field="due_at")
    due_at = _next_block(due_at or max(earliest, rested))
    if due_at < rested:
        if not actor.can(Right.SCHEDULE):
            message = f"It rests for {plain(rule.least_off_hours)} hours, until {when(rested)}."
            raise Conflict(f"{message} Only the SLDC can have it back sooner.", field="due_at")
        log.require_reason(reason)
    with _restating(station, due_at, now):
        shutdown.recalled_at, shutdown.recalled_by, shutdown.due_at, shutdown.note = now, by, due_at, reason.strip()
        # A station that comes back of its own accord must find its own schedule.
        if by != station.code:
            span = {"starts_at": due_at, "ends_at": _run_ends_at(unit, due_at, now)}
            shutdown.commitment = Limit.objects.create(kind=Limit.Kind.LIFT, name=f"Revival of {unit.name}", **span)
            shutdown.commitment.stations.set([station])
        shutdown.save()
    _publish(actor, shutdown, "recalled", f"is recalled by {by}, to be on bar at {when(due_at)}.", now, (cause, due_at))
    return shutdown


@transaction.atomic
def allow_maintenance(actor: Actor, *, shutdown: Shutdown, reason: str, now: datetime) -> Shutdown:
    """5.10: with the SLDC's consent, and the unit's capacity then leaves the declaration."""
    require(actor, Right.SCHEDULE)
    station = _take(shutdown, now)
    _require_standing_by(shutdown, now)
    starts_at = _next_block(now)
    with _restating(station, starts_at, now):
        shutdown.maintenance_at, shutdown.note = starts_at, log.require_reason(reason)
        shutdown.save()
    text = f"is under maintenance from {when(starts_at)}."
    _publish(actor, shutdown, "maintenance", text, now, ("own_motion", starts_at))
    return shutdown


@transaction.atomic
def synchronise(actor: Actor, *, shutdown: Shutdown, now: datetime, started_at: datetime | None = None) -> Shutdown:
    """Records that the unit is on bar. From when it was due until then, it was under outage (7.4)."""
    require_acts_for(actor, shutdown.unit.station, Right.SCHEDULE)
    station, due_at = _take(shutdown, now), shutdown.due_at
    if shutdown.kind == RESERVE and not (due_at or shutdown.maintenance_at):
        raise Conflict(f"{shutdown} has not been recalled.")
    started_at = (started_at or now).replace(second=0, microsecond=0)
    since = max(filter(None, (shutdown.stopped_at, shutdown.recalled_at, shutdown.maintenance_at)))
    if not since < started_at <= now:
        raise InputError(f"Give a time after {when(since)}, and not in the future.", field="started_at")
    if not actor.can(Right.SCHEDULE) and started_at < now - timedelta(minutes=2 * block_minutes(day_of(now))):
        raise Conflict("Only the SLDC can record a time more than two blocks ago.", field="started_at")
    was_expected = due_at == _next_block(started_at) and not shutdown.is_late
    with _restating(station, min(started_at, due_at or started_at), now):
        shutdown.started_at, shutdown.is_late = started_at, bool(due_at and started_at > due_at)
        shutdown.save()
    if shutdown.is_late and (commitment := shutdown.commitment):
        commitment.ends_at = _run_ends_at(shutdown.unit, started_at, now)
        commitment.save(update_fields=["ends_at"])
    text = f"came on bar at {when(started_at)}" + (", late." if shutdown.is_late else ".")
    _publish(actor, shutdown, "ended", text, now, None if was_expected else ("forced_outage", started_at))
    return shutdown


def overdue(now: datetime) -> list[Shutdown]:
    """A station has one block in which to report that its unit is on bar."""
    rows = shutdowns().filter(due_at__lt=now, started_at=None, is_late=False, withdrawn=False)
    return [row for row in rows if row.due_at and now >= row.due_at + timedelta(minutes=block_minutes(day_of(now)))]


@transaction.atomic
def mark_late(shutdown: Shutdown, now: datetime) -> None:
    """Takes an overdue unit out of the declaration from when it was due, and out of the schedule as soon as can be."""
    _hold(shutdown.unit.station, now)
    shutdown.refresh_from_db()
    if shutdown.due_at is None or shutdown not in overdue(now):
        return
    with _restating(shutdown.unit.station, shutdown.due_at, now):
        shutdown.is_late = True
        shutdown.save()
    text = f"was due on bar at {when(shutdown.due_at)}, and is under outage until it is."
    _publish(SYSTEM, shutdown, "late", text, now, ("forced_outage", shutdown.due_at))
