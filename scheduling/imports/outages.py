"""Keeps imported declarations from undoing a forced outage, as a file saved before the trip would."""

from datetime import date, timedelta

from common.calc.series import Series, unpack_channel
from common.calc.wording import plain
from common.importing import ImportContext
from common.models import DaySeries
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import block_minutes
from scheduling.calc.clock import day_of, day_parts
from scheduling.calc.declarations import named
from scheduling.calc.outages import Outage
from scheduling.models.events import Event
from scheduling.models.submissions import Submission
from scheduling.operations.submitting import store
from scheduling.queries.outages import outages_on
from scheduling.queries.sheets import DECLARATION, stored_values


def _declared_before(loading: ImportContext, station: str, day: date, minutes: int) -> dict[str, Series]:
    versions = DaySeries.objects.filter(
        kind=DECLARATION.series, subject=station, date=day, pk__lte=loading.series_before
    )
    packed = versions.order_by("version").values_list("packed", flat=True).last()
    rows = [bytes(packed) if packed else None]
    return {name: unpack_channel(rows, name, minutes, "mean")[0] for name in ("mw", "off_bar_mw")}


def _is_withdrawn(outage: Outage) -> bool:
    """A report's event ends where its outage starts."""
    ((day, _, end),) = day_parts(outage.starts_at - timedelta(minutes=1), outage.starts_at)
    return Event.objects.filter(
        kind=Event.Kind.FORCED_OUTAGE, entity__code=outage.station, date=day, end_minute=end, withdrawn=True
    ).exists()


def _keep_outages(loading: ImportContext) -> None:
    """A file that shows the station on bar from the outage's first block does not know of the outage, so the outage
    stands. One that shows it coming back later is taken as its return."""
    reported = Submission.objects.filter(kind=Submission.Kind.FORCED_OUTAGE).values("entity__code")
    stored = loading.stored_series().filter(kind=DECLARATION.series, subject__in=reported)
    changed, overlooked = set(stored.values_list("subject", "date")), set()
    known = entities_by_code() if changed else {}
    for day in sorted({day for _, day in changed}):
        for outage in (one for one in outages_on(day) if (one.station, day) in changed and not _is_withdrawn(one)):
            station, minutes = known[outage.station], block_minutes(day)
            declared = stored_values(DECLARATION, station, day, minutes)
            before = _declared_before(loading, station.code, day, minutes)
            raised = outage.exceeded(declared, day, minutes) & ~outage.exceeded(before, day, minutes)
            if not raised.any():
                continue
            if day == day_of(outage.starts_at) and raised[outage.blocks(day, minutes).argmax()]:
                overlooked.add(outage)
            if outage in overlooked:
                store(DECLARATION, station, day, outage.applied_to(declared, raised), minutes)
                outcome = "The outage stands. If it was reported by mistake, withdraw its event and load these again."
            else:
                outcome = (
                    "Schedules and its availability will follow the declaration. If the station was not back, load "
                    "the lower figures."
                )
            loading.warn(
                f"{station.code} has a forced outage from {day_of(outage.starts_at)} that leaves it "
                f"{plain(outage.available_mw)} MW, but the file declares more on {day}, in {named(raised)}. {outcome}"
            )


AFTER_IMPORT = [_keep_outages]
