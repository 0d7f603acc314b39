"""What the inputs, as they now stand, would change in a day that has been despatched."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from common.calc.missing_inputs import MissingInputs
from common.errors import Conflict
from scheduling.calc import despatched
from scheduling.calc.clock import blocks_between, midnight
from scheduling.calc.inputs import DayInputs, Given
from scheduling.calc.schedule import Schedule
from scheduling.models.revisions import Revision
from scheduling.queries.gates import effective_at
from scheduling.queries.inputs import gather
from scheduling.queries.revisions import issued_revisions, schedule_of, yesterdays_last_block
from scheduling.queries.shutdowns import during

AFTER_THE_DAY = (Revision.Kind.IMPLEMENTED, Revision.Kind.CORRECTION)


def was_despatched(day: date) -> bool:
    """False for a day that was first scheduled after it had ended, which nobody can have followed."""
    return Revision.objects.filter(date=day, issued_at__lt=midnight(day + timedelta(days=1))).exists()


def require_same_blocks(schedule: Schedule, inputs: DayInputs) -> None:
    if schedule.minutes != inputs.minutes:
        raise Conflict(
            f"The schedule for {schedule.date} was issued in {schedule.minutes}-minute blocks, which cannot change."
        )


def _revisions_on_the_day(day: date) -> list[Revision]:
    """The latest first."""
    return [one for one in issued_revisions(day) if one.kind not in AFTER_THE_DAY]


def as_despatched(day: date) -> Schedule:
    return schedule_of(_revisions_on_the_day(day)[0])


def _before_revivals_took_effect(inputs: DayInputs, schedule: Schedule) -> DayInputs:
    """A unit that is late, early or put under maintenance changes its declaration at once, and its schedule only after
    the rulebook's lag. In between, the capacity is left as the schedule had it.
    """
    day, capacity, stations = inputs.date, inputs.capacity, [(one.code, "") for one in inputs.stations]
    is_waiting = np.zeros_like(capacity.declared.present)
    for stop in during(midnight(day - timedelta(days=1)), midnight(day + timedelta(days=1))):
        row = inputs.station_row.get(stop.unit.station.code)
        for moment in filter(None, (stop.due_at, stop.maintenance_at, stop.started_at)) if row is not None else ():
            # A station has two blocks in which to report.
            revised_at = effective_at(day, "forced_outage", moment + timedelta(minutes=2 * inputs.minutes))
            is_waiting[row] |= blocks_between(day, moment, revised_at, inputs.minutes)
    declared = np.where(is_waiting, schedule.declared.pick(stations), capacity.declared.mw)
    off_bar = np.where(is_waiting, declared - schedule.on_bar.pick(stations), capacity.off_bar)
    return replace(
        inputs, capacity=replace(capacity, declared=Given(declared, capacity.declared.present), off_bar=off_bar)
    )


def with_late_entries(schedule: Schedule) -> Schedule:
    """An input that has gone missing since the day does not hold this up: it is only not applied."""
    inputs = gather(schedule.date, MissingInputs())
    require_same_blocks(schedule, inputs)
    return despatched.with_late_entries(inputs, schedule)


def as_corrected(day: date) -> Schedule:
    """It always starts from the schedule as despatched, so the order of corrections does not matter."""
    revisions, inputs, opened = _revisions_on_the_day(day), gather(day), cache(schedule_of)
    require_same_blocks(schedule := opened(revisions[0]), inputs)
    return despatched.corrected(
        _before_revivals_took_effect(inputs, schedule),
        schedule,
        yesterdays_last_block(inputs),
        {one.from_block for one in revisions},
        lambda block: opened(next(one for one in revisions if one.from_block <= block)),
    )
