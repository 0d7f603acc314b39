"""The weekly State loss: computed for week n, and given to scheduling for week n + 2 (MP 5.13)."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from common import audit, locks
from common.access import SYSTEM, Actor, Right, require
from common.calc.blocks import INDIA, Period
from common.calc.fixed import rounded
from common.errors import Conflict, InputError, MissingInput
from metering.models.losses import WeeklyLoss
from metering.operations.findings import reason_given
from metering.queries.energy import rulebook_if_any
from metering.queries.losses import for_scheduling, week_balance
from registry.calc.provisions.metering import SchedulingLoss
from registry.models.entities import Loss
from registry.operations.notices import announce, notify
from registry.queries.entities import losses

DECIDERS = (Right.EDIT_METERS, Right.SCHEDULE)
ACTIONS = ("compute", "publish", "set_aside", "restore")


def _today(now: datetime) -> date:
    return now.astimezone(INDIA).date()


def _held(week: Period) -> WeeklyLoss:
    locks.hold("losses")
    if row := WeeklyLoss.objects.filter(monday=week.first).first():
        return row
    raise MissingInput(f"The State loss for {week} has not been computed.")


@transaction.atomic
def compute_loss(actor: Actor, *, week: Period) -> WeeklyLoss:
    """Computing it again takes in corrected readings, but leaves what scheduling was given."""
    require(actor, *DECIDERS)
    locks.hold("losses")
    return _store(actor, week, _figures(week))


def _figures(week: Period) -> dict[str, Decimal]:
    balance = week_balance(week)
    return {"injection_mwh": rounded(balance.injection_mwh, 6), "drawal_mwh": rounded(balance.drawal_mwh, 6)}


def _store(actor: Actor, week: Period, figures: dict[str, Decimal]) -> WeeklyLoss:
    standing = {"from_meters": True, "out_of_date": ""}
    row, _ = WeeklyLoss.objects.update_or_create(monday=week.first, defaults={**figures, **standing})
    audit.record(actor, "computed State loss", str(week), percent=row.percent, **figures)
    return row


def _has(row: WeeklyLoss, figures: dict[str, Decimal]) -> bool:
    return all(getattr(row, name) == value for name, value in figures.items())


@transaction.atomic
def recompute_loss(week: Period, *, may_lapse: bool = True) -> str:
    """Brings a loss that came from the meters up to date with them. Returns a sentence if that changed it.

    One that can no longer be worked out is marked as out of date, unless `may_lapse` is false.
    """
    row = _held(week)
    try:
        figures = _figures(week)
    except MissingInput as error:
        if not may_lapse:
            return ""
        was_sound, row.out_of_date = not row.out_of_date, next(iter(error.problems), error.message)
        row.save()
        return f"The State loss for {week} can no longer be worked out. {row.out_of_date}." if was_sound else ""
    if _has(row, figures) and not row.out_of_date:
        return ""
    before, row = row.percent, _store(SYSTEM, week, figures)
    said = f"The State loss for {week} goes from {before}% to {row.percent}%."
    stepped = for_scheduling(row)
    if stepped and row.published_percent not in (None, stepped[0]):
        said += f" Scheduling was given {row.published_percent:.2f}%, which stands until it is published again."
        url = reverse("loss-week", query={"date": week.first})
        notify(f"The published State loss for {week} is out of date", body=said, url=url, right=Right.EDIT_METERS)
    return said


def _schedule_with(percent: Decimal, day: date) -> None:
    """The inter-State loss that holds on that day is carried over."""
    standing = losses().get(None, day)
    if standing is None:
        raise MissingInput(f"No inter-State loss is known for {day}. Import the losses table first.")
    figures = {"state_percent": percent, "interstate_percent": standing.interstate_percent}
    Loss.objects.update_or_create(from_date=day, defaults=figures)


@transaction.atomic
def publish_loss(actor: Actor, *, week: Period, now: datetime) -> WeeklyLoss:
    require(actor, *DECIDERS)
    row = _held(week)
    if not (stepped := for_scheduling(row)):
        raise Conflict("The rulebook does not schedule with the weekly loss: it has no metering.weekly_loss entry.")
    percent, applies = stepped
    if row.from_meters and not _has(row, _figures(week)):
        raise Conflict("The meter data has changed since this loss was computed. Compute it again, and then publish.")
    if row.set_aside:
        raise Conflict("This week is set aside as abnormal. Restore it first.")
    if applies <= _today(now):
        raise Conflict(f"This loss was for scheduling from {applies}, which has begun.")
    if not 0 <= percent < 50:
        raise Conflict(f"A loss of {row.percent}% cannot be scheduled. Look for a missing or reversed point.")
    _schedule_with(percent, applies)
    row.published_percent, row.applies_date = percent, applies
    row.save()
    audit.record(actor, "published State loss", str(week), percent=percent, applies=applies)
    notify(
        f"The State loss is {percent:.2f}% from {applies:%d %b %Y}", url=reverse("losses"), right=Right.SEE_SCHEDULES
    )
    announce("loss.published", {"week": week.code, "percent": f"{percent:.2f}", "from": str(applies)})
    return row


@transaction.atomic
def set_loss_aside(actor: Actor, *, week: Period, reason: str, now: datetime) -> WeeklyLoss:
    """MP 5.13(e). The loss before it runs on, unless its own week of scheduling has already begun."""
    require(actor, *DECIDERS)
    row = _held(week)
    row.set_aside = reason_given(reason)
    applies = row.applies_date
    taken_back = applies is not None and applies > _today(now)
    if applies and taken_back:
        if before := losses().get(None, applies - timedelta(days=1)):
            _schedule_with(before.state_percent, applies)
        row.published_percent = row.applies_date = None
    row.save()
    audit.record(actor, "set State loss aside", str(week), reason=row.set_aside)
    if taken_back:
        subject = f"The State loss published for {applies:%d %b %Y} is withdrawn"
        notify(subject, body=row.set_aside, url=reverse("losses"), right=Right.SEE_SCHEDULES)
        announce("loss.withdrawn", {"week": week.code, "from": str(applies)})
    return row


@transaction.atomic
def restore_loss(actor: Actor, *, week: Period) -> WeeklyLoss:
    require(actor, *DECIDERS)
    row = _held(week)
    row.set_aside = ""
    row.save()
    audit.record(actor, "restored State loss", str(week))
    return row


def act_on_loss(actor: Actor, *, week: Period, action: str, now: datetime, reason: str = "") -> WeeklyLoss:
    if action not in ACTIONS:
        raise InputError(f"An action is one of {', '.join(ACTIONS)}.", field="action")
    if action == "publish":
        return publish_loss(actor, week=week, now=now)
    if action == "set_aside":
        return set_loss_aside(actor, week=week, reason=reason, now=now)
    return restore_loss(actor, week=week) if action == "restore" else compute_loss(actor, week=week)


def keep_loss(now: datetime) -> None:
    """Computes last week's loss once its data is whole, and on its due day publishes it, if nobody has decided.

    An unusual figure, or a week for which the SLDC has entered its own loss, is left to a person.
    """
    week = Period.containing("week", _today(now)).previous()
    row = WeeklyLoss.objects.filter(monday=week.first).first()
    rule = rulebook_if_any(week.days).find(SchedulingLoss, week.first)
    try:
        if row is None:
            row = compute_loss(SYSTEM, week=week)
        if rule is None or row.set_aside or row.applies_date or _today(now) < week.last + timedelta(days=rule.due_day):
            return
        if Loss.objects.filter(from_date=week.first + timedelta(weeks=rule.lag_weeks)).exists():
            return
        # Readings may have been corrected since it was first computed.
        if 0 <= week_balance(week).percent <= rule.usual_most_percent:
            compute_loss(SYSTEM, week=week)
            publish_loss(SYSTEM, week=week, now=now)
    except MissingInput:
        # The operator's home page shows the loss as still to do.
        return
