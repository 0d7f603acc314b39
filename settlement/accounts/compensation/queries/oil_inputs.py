"""Gathers a year for the secondary oil account, and lists whatever is missing."""

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from registry.calc.provisions.compensation import SecondaryOil
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from scheduling.calc.shutdowns import OUTAGE
from settlement.accounts.compensation.calc.inputs import OilInputs
from settlement.accounts.compensation.calc.oil import reported_starts
from settlement.accounts.compensation.calc.part_load import months_to
from settlement.accounts.compensation.queries.format_f2 import findings
from settlement.accounts.compensation.queries.station_months import gather_stations, names_of, require_stations


def gather(period: Period, rulebook: Rulebook) -> OilInputs:
    missing_inputs, known = MissingInputs(), entities_by_code()
    stations = gather_stations(
        list(known.values()), months_to(Period.containing("month", period.last)), rulebook, missing_inputs
    )
    for station in stations:
        # Format F-2 only counts starts. Their kind and cause are in the log.
        free = rulebook.get(SecondaryOil, station.months[-1].first).free_starts_per_unit * len(station.months[-1].units)
        if (reported := reported_starts(station)) > free and all(stop.kind == OUTAGE for stop in station.stops):
            missing_inputs.add(
                f"No shutdowns logged for {station.code}, whose Format F-2 reports {reported} starts after them"
            )
    missing_inputs.stop_if_any(f"Secondary oil compensation for {period}")
    require_stations(stations, period)
    return OilInputs(
        year=period.first,
        names=names_of(stations, known),
        stations=stations,
        findings=findings([station.code for station in stations], period.first, period.last),
    )
