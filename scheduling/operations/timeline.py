"""Moves the timeline on. Each step is taken once, whenever this runs and however late."""

import logging
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial

from django.db import transaction
from django.urls import reverse

from common.access import SYSTEM, Right
from common.errors import SldcError
from registry.calc.provisions.scheduling import Step, Timeline
from registry.models.entities import Entity
from registry.operations.notices import announce, notify
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import block_minutes
from scheduling.calc.bars import restated
from scheduling.calc.clock import day_of, deadline
from scheduling.models.revisions import Revision, StepTaken
from scheduling.models.submissions import Submission
from scheduling.operations import log
from scheduling.operations.actuals_default import take_actuals
from scheduling.operations.after_the_day import issue_implemented
from scheduling.operations.defaults import shows_a_past_outage, under_outages
from scheduling.operations.issuing import hold_days, issue_schedule
from scheduling.operations.submitting import store
from scheduling.operations.trading import lapse_unanswered
from scheduling.queries import sheets
from scheduling.queries.log import surplus_offers
from scheduling.queries.revisions import implemented_due_at, implemented_revision, latest_revision, outlook
from scheduling.queries.shutdowns import bars_of
from scheduling.queries.timeline import LOOK_BACK_DAYS, duties, is_scheduled_here, timeline_for

logger = logging.getLogger(__name__)
# An older day that still lacks its implemented schedule is left to the SLDC.
IMPLEMENT_WITHIN = timedelta(days=45)


def advance(now: datetime) -> None:
    today = day_of(now)
    lapse_unanswered(SYSTEM, now)
    for day in (today, today + timedelta(days=1)):
        if (timeline := timeline_for(day)) and is_scheduled_here(day):
            _advance_day(day, timeline, now)
    past = Revision.objects.filter(date__lt=today, date__gte=today - IMPLEMENT_WITHIN)
    done = past.filter(kind=Revision.Kind.IMPLEMENTED).values("date")
    for day in sorted(set(past.exclude(date__in=done).values_list("date", flat=True))):
        if (due_at := implemented_due_at(day)) and now >= due_at - timedelta(hours=1):
            _once(day, "implemented", "Implemented schedule", partial(_implement, day, now), now)


def _advance_day(day: date, timeline: Timeline, now: datetime) -> None:
    taken = set(StepTaken.objects.filter(date=day).values_list("action", flat=True))
    for step in timeline.steps:
        due_at, reminder = deadline(step, day), f"{step.action} reminder"
        if now >= due_at and step.action not in taken:
            _once(day, step.action, step.title, partial(_take, step, timeline, day, now), now)
        elif due_at - timedelta(minutes=timeline.remind_minutes) <= now < due_at and reminder not in taken:
            _once(day, reminder, step.title, partial(_remind, step, day), now)


def _once(day: date, action: str, title: str, work: Callable[[], object], now: datetime) -> None:
    """Work that is refused stays due. The SLDC hears of it the first time."""
    try:
        with transaction.atomic():
            hold_days([day])
            if StepTaken.objects.get_or_create(date=day, action=action, defaults={"taken_at": now})[1]:
                work()
    except SldcError as error:
        with transaction.atomic():
            if StepTaken.objects.get_or_create(date=day, action=f"{action} held up", defaults={"taken_at": now})[1]:
                logger.warning("%s for %s is held up: %s", title, day, error)
                notify(f"{title} for {day:%d %b %Y} is held up", body=str(error), url=_board(day), right=Right.SCHEDULE)


def _board(day: date) -> str:
    return reverse("timeline-day", args=[day])


def _tell(step: Step, subject: str, day: date, entities: list[Entity]) -> None:
    if step.action == sheets.REGIONAL_ENTITLEMENT.name and entities:
        notify(subject, body=", ".join(map(str, entities)), url=_board(day), right=Right.SCHEDULE)
    else:
        notify(subject, url=_board(day), entity_ids=[one.pk for one in entities])


def _remind(step: Step, day: date) -> None:
    if duty := duties(day).get(step.action):
        _tell(step, f"{step.title} for {day:%d %b %Y}: due by {step.by:%H:%M}", day, duty.owing)


def _apply_default(sheet: sheets.Sheet, entity: Entity, day: date, now: datetime) -> bool:
    """Fills what is missing from the last whole day that the entity gave, preferring one with no outage since ended."""
    minutes = block_minutes(day)
    choices = (sheet, sheets.DECLARATION) if sheet is sheets.REGIONAL_ENTITLEMENT else (sheet,)
    days = [day - timedelta(days=n) for n in range(1, LOOK_BACK_DAYS + 1)]
    if sheet is sheets.DECLARATION:
        days.sort(key=lambda earlier: shows_a_past_outage(entity, earlier, day))
    for earlier in days:
        for one in choices:
            last = sheets.stored_values(one, entity, earlier, minutes)
            if last["mw"].present.all():
                if one is sheets.DECLARATION:
                    last = restated(last, bars_of(entity, earlier, minutes), bars_of(entity, day, minutes))
                    last = under_outages(entity, day, minutes, last)
                given = sheets.stored_values(one, entity, day, minutes)
                values = {name: given[name].filled(last[name].only(~given["mw"].present)) for name in given}
                store(one, entity, day, values, minutes)
                fields = {"state": Submission.State.DEFAULT, "reason": f"Nothing came in time. Taken from {earlier}."}
                log.record(SYSTEM, sheet.name, entity, day, now, {"columns": sheets.as_texts(values)}, **fields)
                return True
    return False


def _close_gate(step: Step, owing: list[Entity], day: date, now: datetime) -> None:
    sheet, late = sheets.SHEETS[step.action], f"{step.title} for {day:%d %b %Y} did not come by {step.by:%H:%M}"
    defaulted = [one for one in owing if step.default == "previous_day" and _apply_default(sheet, one, day, now)]
    from_actuals = take_actuals(sheet, owing, day, now) if step.default == "actuals" else []
    missing = [one for one in owing if one not in (*defaulted, *from_actuals)]
    _tell(step, f"{late}. The last one given stands in.", day, defaulted)
    _tell(step, f"{late}, and nothing can stand in. Ask the SLDC to accept it late.", day, missing)
    if missing and not sheet.entered_by_sldc:
        notify(late, body=", ".join(map(str, missing)), url=_board(day), right=Right.SCHEDULE)


def _offer_surplus(day: date) -> None:
    """Once demand is in, Discoms in surplus and in deficit are told of each other (Haryana 23.2(b))."""
    ahead, entities = outlook(day), entities_by_code()
    offers = [] if ahead.missing else surplus_offers(ahead)
    news = {one.seller: "is in surplus while another Discom is short" for one in offers}
    news |= {one.buyer: "is short, and has first refusal of another Discom's surplus" for one in offers}
    for code, text in news.items():
        pk = entities[code].pk
        notify(f"For {day:%d %b %Y}, {code} {text}", url=reverse("position", args=[day, pk]), entity_ids=[pk])


def _take(step: Step, timeline: Timeline, day: date, now: datetime) -> None:
    latest, owed = latest_revision(day), duties(day)
    if latest and latest.kind != Revision.Kind.PROVISIONAL:
        return
    # After downtime, advice whose moment has passed is not sent.
    is_current = now < deadline(timeline.steps[-1], day)
    if step.action in owed:
        _close_gate(step, owed[step.action].owing, day, now)
        if step.action == sheets.DEMAND.name and is_current and owed[step.action].expected:
            _offer_surplus(day)
    elif step.action == "entitlements" and is_current:
        discoms = [one.pk for one in owed[sheets.DEMAND.name].expected]
        notify(f"Your entitlements for {day:%d %b %Y} are ready", url=_board(day), entity_ids=discoms)
        announce("entitlements.advised", {"date": day}, entity_ids=discoms)
    elif step.action == "regional_requisition" and is_current:
        notify(f"Send the region the composite requisition for {day:%d %b %Y}", url=_board(day), right=Right.SCHEDULE)
    elif step.action == "final" or (step.action == "provisional" and is_current and latest is None):
        issue_schedule(SYSTEM, day=day, final=step.action == "final", now=now)


def _implement(day: date, now: datetime) -> None:
    if not implemented_revision(day):
        issue_implemented(SYSTEM, day=day, now=now)
