"""The deviation account's figures for explaining a week, and for trends."""

from datetime import date

from common.calc.fixed import Fixed, where
from registry.calc.provisions.dsm import ChargeTable, NormalRate
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.dsm import normal_rate, table_name
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs
from settlement.accounts.deviation.calc.rates import rate_at, vector_of
from settlement.accounts.deviation.calc.result import DayResult, DeviationResult
from settlement.statements.calc.breakdown import Breakdown, DayFigures


def days(inputs: DeviationInputs, result: DeviationResult, entity: str | None) -> list[DayFigures]:
    found = []
    for given, day in zip(inputs.days, result.days, strict=True):
        codes = given.codes
        if rows := [row for row, code in enumerate(codes) if entity in (None, code)]:
            arrays = (day.amount[rows], day.scheduled_mwh[rows], day.actual_mwh[rows])
            found.append(DayFigures(day.date, given.minutes, [codes[row] for row in rows], *arrays, given.hz))
    return found


def _base(given: Day, day: DayResult, row: int, rulebook: Rulebook) -> Fixed:
    member, deviation = given.members[row], day.actual_mwh[row] - day.scheduled_mwh[row]
    shortfall = deviation if member.is_buyer else -deviation
    if given.prices is None:
        return (shortfall * rate_at(vector_of(given, rulebook), given.hz)).shifted(1).round(2)
    table = rulebook.get(ChargeTable, day.date, table_name(member, day.date, rulebook))
    if table.rate == "normal":
        rate = normal_rate(given.prices, rulebook.get(NormalRate, day.date).paise_places)[row]
    else:
        rate = given.prices.contract.filled(given.prices.day_ahead)[row]
    if table.slice_places is not None:
        shortfall = shortfall.round(table.slice_places)
    # A block that was priced without this rate has nothing to be compared with.
    return where(rate.present, (shortfall * rate.values).shifted(1).round(2), day.amount[row])


def at_base_rate(inputs: DeviationInputs, result: DeviationResult, rulebook: Rulebook, code: str) -> dict[date, Fixed]:
    """Each block's whole deviation at 100% of its rate, with no factor, cap, slice or additional charge."""
    return {
        day.date: _base(given, day, given.codes.index(code), rulebook)
        for given, day in zip(inputs.days, result.days, strict=True)
        if code in given.codes
    }


BREAKDOWN = Breakdown(
    days=days,
    at_base_rate=at_base_rate,
    base_rate="The base rate is the UI rate at the block's frequency or, under DSM, the full normal or reference rate.",
)
