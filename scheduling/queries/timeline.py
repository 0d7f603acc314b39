"""Who owes what, and by when."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from common import series
from common.errors import MissingInput
from registry.calc.provisions.scheduling import Step, Timeline
from registry.models.entities import Entity
from registry.queries.rulebooks import block_minutes, rulebook_for
from scheduling.calc.clock import deadline
from scheduling.models.revisions import Revision, StepTaken
from scheduling.models.submissions import Submission
from scheduling.queries.inputs import members_on, shares_on
from scheduling.queries.sheets import DECLARATION, DEMAND, REGIONAL_ENTITLEMENT, Sheet
from scheduling.queries.state_wide import forecasters, is_central

# How far back a default, or the sign that the State schedules here, is looked for.
LOOK_BACK_DAYS = 7


def timeline_for(day: date) -> Timeline | None:
    try:
        return rulebook_for(day).find(Timeline, day)
    except MissingInput:
        return None


def is_scheduled_here(day: date) -> bool:
    """False for a State that only imports schedules made elsewhere: nothing is then asked for or defaulted."""
    recent = Revision.objects.filter(date__range=(day - timedelta(days=LOOK_BACK_DAYS), day))
    return recent.exists() or Submission.objects.filter(date=day).exists()


def given(sheet: Sheet, codes: Sequence[str], day: date) -> set[str]:
    """Those whose sheet is whole."""
    mw = series.read(sheet.series, "mw", codes, [day], minutes=block_minutes(day), measure="mean")
    return {code for code, whole in zip(codes, np.asarray(mw.present.all(axis=(1, 2))), strict=True) if whole}


@dataclass(frozen=True)
class Duty:
    expected: list[Entity]
    owing: list[Entity]


def _bound(day: date) -> tuple[list[Entity], list[Entity], list[Entity]]:
    """The State's own stations, the inter-State ones and the Discoms that the schedule cannot do without."""
    members = members_on(day)
    shares = shares_on(day, members)
    stations = [members[code] for code in sorted({station for station, _ in shares})]
    discoms = [members[code] for code in sorted({buyer for _, buyer in shares}) if members[code].kind == "discom"]
    regional = [one for one in stations if one.kind == "isgs"]
    if is_central(day):
        stations, discoms = forecasters(day)
    return [one for one in stations if one.kind != "isgs"], regional, discoms


def duties(day: date, among: Container[int] | None = None) -> dict[str, Duty]:
    """By action, for all entities or those with these ids."""
    stations, regional, discoms = _bound(day)

    def duty(expected: list[Entity], *sheets: Sheet) -> Duty:
        expected = [one for one in expected if among is None or one.pk in among]
        done = set[str]().union(*(given(sheet, [one.code for one in expected], day) for sheet in sheets if expected))
        return Duty(expected, [one for one in expected if one.code not in done])

    return {
        DECLARATION.name: duty(stations, DECLARATION),
        REGIONAL_ENTITLEMENT.name: duty(regional, REGIONAL_ENTITLEMENT, DECLARATION),
        DEMAND.name: duty(discoms, DEMAND),
    }


@dataclass(frozen=True)
class Standing:
    step: Step
    due_at: datetime
    state: Literal["open", "done", "late", "closed"]
    duty: Duty | None
    defaulted: list[Entity]


def _progress(day: date) -> tuple[set[str], set[str], list[Submission]]:
    """The steps taken, the kinds of revision issued, and the defaults applied."""
    return (
        set(StepTaken.objects.filter(date=day).values_list("action", flat=True)),
        set(Revision.objects.filter(date=day).values_list("kind", flat=True)),
        list(Submission.objects.filter(date=day, state="default").select_related("entity").defer("detail")),
    )


def board(day: date, now: datetime, among: Container[int] | None = None) -> list[Standing]:
    timeline = timeline_for(day)
    if timeline is None:
        return []
    owed, (taken, kinds, defaults) = duties(day, among), _progress(day)
    issued = {"provisional": bool(kinds), "final": bool(kinds - {Revision.Kind.PROVISIONAL})}

    def standing(step: Step) -> Standing:
        due_at, duty = deadline(step, day), owed.get(step.action)
        state: Literal["open", "done", "late", "closed"]
        if duty or step.action in issued:
            is_done = not duty.owing if duty else issued[step.action]
            state = "done" if is_done else "late" if now >= due_at else "open"
        elif step.action in ("entitlements", "regional_requisition") and step.action in taken:
            state = "done"
        else:
            state = "closed" if now >= due_at or issued["final"] else "open"
        return Standing(step, due_at, state, duty, [one.entity for one in defaults if one.kind == step.action])

    return [standing(step) for step in timeline.steps]
