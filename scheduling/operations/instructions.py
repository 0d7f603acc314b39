"""Forced outages, bottlenecks and the SLDC's limits, any of which may run on past midnight."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from common.access import Actor, Right, require
from common.calc.blocks import INDIA, block_at, block_start
from common.calc.fixed import maximum, minimum, where
from common.calc.series import Series
from common.calc.wording import plain
from common.errors import Conflict, InputError
from registry.calc.provisions.scheduling import Cause
from registry.models.entities import Entity
from registry.operations.notices import notify
from registry.queries.rulebooks import block_minutes
from registry.queries.scope import require_acts_for
from scheduling.calc.clock import blocks_between, day_of, day_parts
from scheduling.calc.megawatts import MOST_MW, PLACES
from scheduling.models.events import Event
from scheduling.models.limits import Limit
from scheduling.models.revisions import Revision
from scheduling.models.submissions import Submission
from scheduling.operations import log
from scheduling.operations.issuing import hold_days, revise
from scheduling.operations.submitting import same, store
from scheduling.queries.gates import effective_at, gate
from scheduling.queries.inputs import members_on, shares_on
from scheduling.queries.sheets import DECLARATION, stored_values


def _block_began(moment: datetime) -> datetime:
    minutes = block_minutes(day_of(moment))
    return block_start(*block_at(moment, minutes), minutes)


def hold_open_days(now: datetime) -> list[date]:
    """Today, tomorrow, and any later day whose schedule is already out."""
    today = day_of(now)
    days = {today, today + timedelta(days=1), *Revision.objects.filter(date__gt=today).values_list("date", flat=True)}
    hold_days(days)
    return sorted(days)


def revise_between(
    actor: Actor, days: Sequence[date], cause: Cause, span: tuple[datetime, datetime | None], now: datetime, note: str
) -> list[Revision]:
    """Revises each day that the span reaches and whose final schedule is out."""
    issued = []
    for day in days:
        blocks = blocks_between(day, *span, block_minutes(day))
        if blocks.any() and gate("modifications", day, now, cause).state == "revising":
            issued.append(revise(actor, day, cause, int(blocks.argmax()) + 1, now, note))
    return issued


def _record_event(kind: str, entities: Sequence[Entity], starts_at: datetime, ends_at: datetime) -> None:
    for day, start, end in day_parts(starts_at, ends_at):
        for entity in entities:
            Event.objects.update_or_create(
                kind=kind, entity=entity, date=day, start_minute=start, defaults={"end_minute": end, "withdrawn": False}
            )


def _outcome(revisions: Sequence[Revision]) -> dict[str, object]:
    return {"revision": revisions[0], "from_block": revisions[0].from_block} if revisions else {}


def _after_outage(stored: dict[str, Series], available_mw: Decimal, units: int | None) -> dict[str, Series]:
    """What is off bar stays as it is; what is on bar comes down."""
    declared, off_bar = stored["mw"], stored["off_bar_mw"].values
    after = stored | {"mw": Series(minimum(declared.values, off_bar + available_mw), declared.present)}
    count, installed = stored["units_on_bar"], stored["on_bar_installed_mw"]
    if units is not None:
        after["units_on_bar"] = Series.of(where(count.present, minimum(count.values, units), units))
        left = (installed.values * after["units_on_bar"].values).divide(maximum(count.values, 1), PLACES)
        after["on_bar_installed_mw"] = Series(left, installed.present).only(count.present)
    return after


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
) -> Submission:
    """Brings the capacity on bar down from the rulebook's block: today's, and tomorrow's if that is declared."""
    require_acts_for(actor, station, Right.SCHEDULE)
    reason = log.require_reason(reason)
    if not 0 <= available_mw <= MOST_MW:
        raise InputError("The capacity left must be zero or more.", field="available_mw")
    if units_on_bar == 0 and available_mw:
        raise InputError("With no unit on bar, no capacity is left.", field="units_on_bar")
    days, starts_at = hold_open_days(now), effective_at(day_of(now), "forced_outage", now)
    if until and until <= starts_at:
        raise InputError(f"The revision starts at {starts_at:%H:%M}. Give a later time, or none.", field="until")
    lowered = []
    for day in days:
        minutes = block_minutes(day)
        stored = stored_values(DECLARATION, station, day, minutes)
        blocks = blocks_between(day, starts_at, until, minutes) & stored["mw"].present
        after = _after_outage(stored, available_mw, units_on_bar)
        if not same(after["mw"], stored["mw"])[blocks].all():
            values = {name: after[name].only(blocks).filled(stored[name].only(~blocks)) for name in stored}
            store(DECLARATION, station, day, values, minutes)
            lowered.append(day)
    if not lowered:
        raise Conflict(
            f"{station.code} has declared no more than {plain(available_mw)} MW on bar from {starts_at:%H:%M}.",
            field="available_mw",
        )
    # The outage ends, for the deviation account, where the revised schedule begins.
    _record_event(Event.Kind.FORCED_OUTAGE, [station], _block_began(now), starts_at)
    note = f"{station.code} is down to {plain(available_mw)} MW on bar."
    url = reverse("timeline-day", args=[lowered[0]])
    notify(f"Forced outage at {station.code}", body=f"{note} {reason}", url=url, right=Right.SCHEDULE)
    revisions = revise_between(actor, lowered, "forced_outage", (starts_at, until), now, note)
    detail = {"terms": {"available_mw": available_mw, "units_on_bar": units_on_bar, "from": starts_at, "until": until}}
    kind = Submission.Kind.FORCED_OUTAGE
    return log.record(actor, kind, station, lowered[0], now, detail, reason=reason, **_outcome(revisions))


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
    their beneficiaries are under an event.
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
        if not now - timedelta(days=1) <= arose_at <= now:
            raise InputError("A bottleneck arose in the last 24 hours. Plan one as a corridor.", field="starts_at")
        next_block = _block_began(now) + timedelta(minutes=block_minutes(today))
        starts_at = max(effective_at(today, cause, arose_at), next_block)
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
    revisions = revise_between(actor, days, cause, (starts_at, ends_at), now, text)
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
