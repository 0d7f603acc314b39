"""Validates whatever an import has changed, and warns of formulas that would leave energy out or count it twice."""

from datetime import date

from django.utils import timezone

from common import series
from common.calc.blocks import Period
from common.calc.wording import counted
from common.importing import ImportContext
from common.models import DaySeries
from metering.models.findings import Finding
from metering.operations.corrections import Changed, follow_changes
from metering.queries.counting import counting_doubts, formula_dates
from metering.queries.findings import open_findings_note
from metering.queries.points import Metering, sees_every_meter


def _validate(loading: ImportContext) -> None:
    changed = Changed.of(loading.stored_series(), loading.touched)
    notes = follow_changes(changed, now := timezone.now(), f"Gone after upload {loading.upload.pk}.")
    days = changed.days
    if changed.master_dates:
        days |= set(Finding.objects.filter(state="open", found_at=now).values_list("date", flat=True).distinct())
    if days:
        first, last = (Period.containing("week", day) for day in (min(days), max(days)))
        notes.append(open_findings_note(first.first, last.last))
    if sees_every_meter(loading.actor):
        loading.report.notes += filter(None, notes)


def _check_counting(loading: ImportContext) -> None:
    for doubt in counting_doubts(loading.touched):
        loading.warn(f"{doubt} To move a feeder, use Move a point (sldc move-point).")


def _check_actuals(loading: ImportContext) -> None:
    """A formula comes before ready-made actuals, whichever of the two was loaded first."""
    days = set(loading.stored_series().filter(kind="actuals").values_list("date", flat=True))
    if changes := formula_dates(loading.touched):
        days |= set(DaySeries.objects.filter(kind="actuals", date__gte=changes[0]).values_list("date", flat=True))
    if not days:
        return
    metering, unused = Metering(), dict[str, list[date]]()
    for key in sorted(series.in_force("actuals", list(days))):
        if key.subject in metering.on(key.date).formulas:
            unused.setdefault(key.subject, []).append(key.date)
    for code, own in unused.items():
        loading.warn(
            f"The actuals of {code} for {counted(len(own), 'day')} from {own[0]} are not used, because {code} has a "
            "formula then. To use them, give it the formula 'actuals' from that day, and its own again afterwards."
        )


AFTER_IMPORT = [_validate, _check_counting, _check_actuals]
