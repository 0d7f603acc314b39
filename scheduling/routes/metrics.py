"""The gauges of the day-ahead timeline's gates."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from common.metrics import Gauge
from scheduling.calc.clock import day_of, deadline
from scheduling.models.revisions import StepTaken
from scheduling.queries.timeline import duties, is_scheduled_here, timeline_for


def gate_gauges(now: datetime) -> Iterator[Gauge]:
    """Measures the timelines of today and tomorrow, which are the two that timed work moves on."""
    overdue: dict[str, float] = {}
    left: dict[str, float] = {}
    owing: dict[str, float] = {}
    for day in (day_of(now), day_of(now) + timedelta(days=1)):
        if not (timeline := timeline_for(day)) or not is_scheduled_here(day):
            continue
        taken = set(StepTaken.objects.filter(date=day).values_list("action", flat=True))
        open_steps: dict[str, float] = {}
        for step in timeline.steps:
            seconds = (deadline(step, day) - now).total_seconds()
            overdue[step.action] = max(overdue.get(step.action, 0), 0 if step.action in taken else -seconds)
            if seconds > 0 and step.action not in left:
                open_steps[step.action] = seconds
        left |= open_steps
        if open_steps:
            owing |= {action: len(duty.owing) for action, duty in duties(day).items() if action in open_steps}
    yield Gauge("sldc_gate_overdue_seconds", "How long a step has been due and not taken.", "step", overdue)
    yield Gauge("sldc_gate_closes_in_seconds", "The time left before a step's deadline.", "step", left)
    yield Gauge("sldc_gate_entities_owing", "Entities that have yet to submit at an open gate.", "step", owing)


METRICS = [gate_gauges]
