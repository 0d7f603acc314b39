"""Issued schedules, which are public, and the SLDC's working draft, which is not."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db.models import QuerySet

from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.scheduling import Implemented
from registry.queries.rulebooks import rulebook_for
from scheduling.calc.clock import midnight
from scheduling.calc.despatch import despatch, generation_in
from scheduling.calc.inputs import DayInputs, Given
from scheduling.calc.schedule import Schedule
from scheduling.models.revisions import Revision
from scheduling.queries.inputs import gather


def revisions_of(day: date) -> QuerySet[Revision]:
    """A large State's schedule is a megabyte, so each is fetched only when it is opened."""
    return Revision.objects.filter(date=day).defer("packed").order_by("-number")


def issued_revisions(day: date) -> list[Revision]:
    """The latest first."""
    return list(revisions_of(day))


def latest_revision(day: date) -> Revision | None:
    return issued_revision(day, None)


def issued_revision(day: date, number: int | None) -> Revision | None:
    """With no number, the latest."""
    return next((one for one in issued_revisions(day) if number in (None, one.number)), None)


def schedule_of(revision: Revision) -> Schedule:
    return Schedule.loads(bytes(Revision.objects.values_list("packed", flat=True).get(pk=revision.pk)))


def yesterdays_last_block(inputs: DayInputs) -> Given | None:
    """What the day's first block ramps from."""
    if (revision := latest_revision(inputs.date - timedelta(days=1))) is None:
        return None
    schedule = schedule_of(revision)
    return generation_in(inputs, schedule, schedule.blocks)


def implemented_revision(day: date) -> Revision | None:
    return revisions_of(day).filter(kind=Revision.Kind.IMPLEMENTED).first()


def implemented_due_at(day: date) -> datetime | None:
    rule = rulebook_for(day).find(Implemented, day)
    return midnight(day + timedelta(days=1 + rule.issue_days)) if rule else None


def checking_ends_at(day: date) -> datetime | None:
    """None until the implemented schedule is out."""
    issued = implemented_revision(day)
    return issued.issued_at + timedelta(rulebook_for(day).get(Implemented, day).checking_days) if issued else None


@dataclass(frozen=True)
class Outlook:
    """What the inputs would give as they stand. `missing` lists what it had to go without."""

    inputs: DayInputs
    schedule: Schedule
    missing: list[str]


def outlook(day: date) -> Outlook:
    missing_inputs = MissingInputs()
    inputs = gather(day, missing_inputs)
    return Outlook(inputs, despatch(inputs, 1, yesterdays_last_block(inputs)), list(missing_inputs.found))
