"""Validates whatever an import has changed."""

from datetime import date, timedelta

from django.utils import timezone

from common.calc.blocks import Period
from common.importing import ImportContext
from metering.models.findings import Finding
from metering.operations.findings import refresh
from metering.queries.findings import open_findings_note
from metering.queries.points import Metering, sees_every_meter

# A change to one of these can remove the cause of an open finding, on any date.
_MASTERS = {"meters", "points", "formulas", "computed_points", "frequency_meter"}


def _validate(loading: ImportContext) -> None:
    stored = loading.stored_series()
    changed = set(stored.filter(kind="readings").values_list("subject", "date"))
    for meter, day, _ in loading.touched.get("registers", ()):
        changed |= {(meter, day), (meter, day - timedelta(days=1))}
    days = {day for _, day in changed}
    frequency_days = set(stored.filter(kind="frequency").values_list("date", flat=True))
    open_days = Finding.objects.filter(state="open").values_list("date", flat=True).distinct()
    whole = {_week(day) for day in (*frequency_days, *(open_days if _MASTERS & loading.touched.keys() else ()))}
    if not days and not whole:
        return
    weeks = {day: _week(day) for day in days}
    meters: dict[Period, set[str]] = {week: set() for week in whole}
    for meter, day in changed:
        meters.setdefault(weeks[day], set()).add(meter)
    metering, now = Metering(), timezone.now()
    for week, own in meters.items():
        placed = [row for layout in metering.eras(week.days) for row in layout.meters.values()]
        points = {row.point for row in placed if row.meter in own}
        # Once most of the State is in, a point that has sent nothing is worth a finding too.
        everything = week in whole or 2 * len(points) > len({row.point for row in placed})
        refresh(metering, week, None if everything else points, now, f"Gone after upload {loading.upload.pk}.")
    if (
        days
        and sees_every_meter(loading.actor)
        and (note := open_findings_note(_week(min(days)).first, _week(max(days)).last))
    ):
        loading.report.notes.append(note)


def _week(day: date) -> Period:
    return Period.containing("week", day)


AFTER_IMPORT = [_validate]
