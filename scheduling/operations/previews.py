"""Tries a correction out and takes it back, so that its blocks and rupees can be seen before it is issued."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction

from common import discovery
from common.access import Actor, Right, require
from common.errors import Conflict
from registry.models.entities import Cost
from scheduling.calc.correction_report import CorrectionPreview
from scheduling.operations.after_the_day import correct_day
from scheduling.operations.issuing import hold_days
from scheduling.queries.revisions import latest_revision, schedule_of


def _deviation_charges(day: date) -> dict[str, Decimal] | None:
    """Settlement lies above scheduling, so its `queries` offer this as `DEVIATION_CHARGES`."""
    return next((charges(day) for charges in discovery.collect("queries", "DEVIATION_CHARGES")), None)


@transaction.atomic
def preview(actor: Actor, day: date, correct: Callable[[], object]) -> CorrectionPreview:
    """What `correct` would do to the day. Nothing is kept, and nobody is told."""
    require(actor, Right.SCHEDULE)
    hold_days([day])
    if (latest := latest_revision(day)) is None:
        raise Conflict(f"{day} has no schedule.")
    with transaction.atomic():
        correct()
        after, new = schedule_of(latest_revision(day) or latest), _deviation_charges(day)
        transaction.set_rollback(True)
    old, deviation = None if new is None else _deviation_charges(day), None
    if old is not None and new is not None:
        changes = {code: new.get(code, Decimal(0)) - old.get(code, Decimal(0)) for code in {*old, *new}}
        deviation = {code: change for code, change in changes.items() if change}
    costs = Cost.objects.filter(from_date__lte=day).order_by("from_date")
    paise = dict(costs.values_list("station__code", "variable_paise_per_kwh"))
    return CorrectionPreview(schedule_of(latest), after, paise, deviation)


def preview_correction(actor: Actor, *, day: date, now: datetime) -> CorrectionPreview:
    return preview(actor, day, lambda: correct_day(actor, day=day, reason="Preview", now=now))
