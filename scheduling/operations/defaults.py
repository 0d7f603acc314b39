"""A default declaration is the SLDC's guess, so it must respect the outages that the station has reported."""

from datetime import date, timedelta

from common.calc.series import Series
from registry.models.entities import Entity
from scheduling.calc.clock import midnight
from scheduling.queries.outages import outages_on
from scheduling.queries.sheets import DECLARATION, stored_values


def under_outages(station: Entity, day: date, minutes: int, default: dict[str, Series]) -> dict[str, Series]:
    """The default with each outage applied, unless the station declared itself back by the end of the day before."""
    for outage in outages_on(day, station):
        before = stored_values(DECLARATION, station, day - timedelta(days=1), minutes)
        is_back = (before["mw"].values - before["off_bar_mw"].values)[-1].decimal() > outage.available_mw
        if outage.starts_at >= midnight(day) or not is_back:
            default = outage.applied_to(default, outage.blocks(day, minutes))
    return default


def shows_a_past_outage(station: Entity, earlier: date, day: date) -> bool:
    """Whether copying the earlier day would repeat an outage that is over before `day` ends."""
    return any(one.until and one.until < midnight(day + timedelta(days=1)) for one in outages_on(earlier, station))
