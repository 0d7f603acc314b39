"""Gathers a year for the secondary oil account, and lists whatever is missing."""

from common.calc.blocks import Period
from common.calc.holes import Holes
from registry.calc.provisions.compensation import SecondaryOil
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from scheduling.calc.shutdowns import OUTAGE
from settlement.calc.compensation.inputs import OilInputs
from settlement.calc.compensation.oil import reported_starts
from settlement.calc.compensation.part_load import months_to
from settlement.queries.compensation import findings
from settlement.queries.station_months import gather_stations, names_of, require_stations


def gather(period: Period, rulebook: Rulebook) -> OilInputs:
    holes, known = Holes(), entities_by_code()
    stations = gather_stations(
        list(known.values()), months_to(Period.containing("month", period.last)), rulebook, holes
    )
    for station in stations:
        # Format F-2 only counts starts. Their kind and cause are in the log.
        free = rulebook.get(SecondaryOil, station.months[-1].first).free_starts_per_unit * len(station.months[-1].units)
        if (reported := reported_starts(station)) > free and all(stop.kind == OUTAGE for stop in station.stops):
            holes.add(f"No shutdowns logged for {station.code}, whose Format F-2 reports {reported} starts after them")
    holes.stop_if_any(f"Secondary oil compensation for {period}")
    require_stations(stations, period)
    return OilInputs(
        year=period.first,
        names=names_of(stations, known),
        stations=stations,
        findings=findings([station.code for station in stations], period.first, period.last),
    )
