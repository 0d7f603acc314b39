"""Gathers April to date for the part-load account, and lists whatever is missing."""

from common.calc.blocks import Period
from common.calc.holes import Holes
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from settlement.calc.compensation.inputs import CompensationInputs
from settlement.calc.compensation.part_load import months_to
from settlement.queries.runs import frozen
from settlement.queries.statements import latest_statement
from settlement.queries.station_months import gather_stations, names_of, require_stations


def gather(period: Period, rulebook: Rulebook) -> CompensationInputs:
    holes, known, months = Holes(), entities_by_code(), months_to(period)
    stations = gather_stations(list(known.values()), months, rulebook, holes)
    holes.stop_if_any(f"Part-load compensation for {period}, which counts from April,")
    require_stations(stations, period)
    issued = {
        month.first: frozen(statement.run).result.bills
        for month in months[:-1]
        if (statement := latest_statement("compensation", month))
    }
    return CompensationInputs(month=period.first, names=names_of(stations, known), stations=stations, issued=issued)
