"""An earlier day's actuals stand in for a missing forecast (Maharashtra 7.1.2(f), 7.1.3(a) and (e))."""

from datetime import date, datetime

from django.urls import reverse

from common import series
from common.access import SYSTEM
from registry.models.entities import Entity
from registry.operations.notices import notify
from registry.queries.rulebooks import block_minutes
from scheduling.models.submissions import Submission
from scheduling.operations import log
from scheduling.operations.defaults import under_outages
from scheduling.queries import sheets
from scheduling.queries.state_wide import recent_actuals
from scheduling.queries.timeline import duties, timeline_for


def take_actuals(sheet: sheets.Sheet, owing: list[Entity], day: date, now: datetime) -> list[Entity]:
    """Fills the blocks that are missing, and returns those for whom it could. The caller holds the day."""
    found, minutes = recent_actuals(owing, day) if owing else {}, block_minutes(day)
    defaulted = [one for one in owing if one.code in found]
    for entity in defaulted:
        earlier, actual = found[entity.code]
        stored = sheets.stored_values(sheet, entity, day, minutes)
        if sheet is sheets.DECLARATION:
            actual = under_outages(entity, day, minutes, stored | {"mw": actual})["mw"]
        mw = stored["mw"].filled(actual)
        series.write(sheet.series, [series.Key(entity.code, day)], {"mw": mw[None]}, minutes=minutes)
        reason = f"Nothing came in time. The actuals of {earlier} stand in, and bind it."
        detail = {"columns": sheets.as_texts({"mw": mw})}
        log.record(SYSTEM, sheet.name, entity, day, now, detail, state=Submission.State.DEFAULT, reason=reason)
        subject = f"{sheet.title} of {entity.code} for {day:%d %b %Y} is missing"
        notify(subject, body=reason, url=reverse("timeline-day", args=[day]), entity_ids=[entity.pk])
    return defaulted


def fill_from_actuals(day: date, now: datetime) -> None:
    """For a schedule that is issued before the timeline has closed its gates, or without the timeline."""
    timeline = timeline_for(day)
    actions = [step.action for step in timeline.steps if step.default == "actuals"] if timeline else []
    owed = duties(day) if actions else {}
    for action in actions:
        if action in owed:
            take_actuals(sheets.SHEETS[action], owed[action].owing, day, now)
