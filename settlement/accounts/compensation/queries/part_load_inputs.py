"""Gathers April to date for the part-load account, and lists whatever is missing."""

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code
from settlement.accounts.compensation.calc.inputs import CompensationInputs
from settlement.accounts.compensation.calc.part_load import months_to
from settlement.accounts.compensation.queries.station_months import gather_stations, names_of, require_stations
from settlement.statements.queries.runs import frozen
from settlement.statements.queries.statements import latest_statement


def gather(period: Period, rulebook: Rulebook) -> CompensationInputs:
    missing_inputs, known, months = MissingInputs(), entities_by_code(), months_to(period)
    stations = gather_stations(list(known.values()), months, rulebook, missing_inputs)
    missing_inputs.stop_if_any(f"Part-load compensation for {period}, which counts from April,")
    require_stations(stations, period)
    issued = {
        month.first: frozen(statement.run).result.bills
        for month in months[:-1]
        if (statement := latest_statement("compensation", month))
    }
    return CompensationInputs(month=period.first, names=names_of(stations, known), stations=stations, issued=issued)
