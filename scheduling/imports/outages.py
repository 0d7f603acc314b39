"""Warns when imported declarations undo a forced outage, as a file saved before the trip does."""

from common.calc.wording import plain
from common.importing import ImportContext
from registry.queries.entities import entities_by_code
from registry.queries.rulebooks import block_minutes
from scheduling.calc.clock import day_of
from scheduling.calc.declarations import named
from scheduling.calc.megawatts import hundredths
from scheduling.models.submissions import Submission
from scheduling.queries.outages import outages_on
from scheduling.queries.sheets import DECLARATION, stored_values


def _warn_of_outages_undone(loading: ImportContext) -> None:
    """The import stands, because it may be the station's return, or the correction of a mistaken report."""
    reported = Submission.objects.filter(kind=Submission.Kind.FORCED_OUTAGE).values("entity__code")
    stored = loading.stored_series().filter(kind=DECLARATION.series, subject__in=reported)
    changed = set(stored.values_list("subject", "date"))
    for day in sorted({day for _, day in changed}):
        for outage in (one for one in outages_on(day) if (one.station, day) in changed):
            minutes = block_minutes(day)
            declared = stored_values(DECLARATION, entities_by_code()[outage.station], day, minutes)
            on_bar = hundredths(declared["mw"].values - declared["off_bar_mw"].values)
            if (above := outage.blocks(day, minutes) & (on_bar > hundredths(outage.available_mw))).any():
                loading.warn(
                    f"{outage.station} has a forced outage from {day_of(outage.starts_at)} that leaves it "
                    f"{plain(outage.available_mw)} MW, but now declares more on {day}, in {named(above)}. Schedules "
                    "and its availability will follow the declaration. If the station was not back, load the lower "
                    "figures."
                )


AFTER_IMPORT = [_warn_of_outages_undone]
