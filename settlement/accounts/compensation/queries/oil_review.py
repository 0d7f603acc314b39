"""A quarter's oil consumption, which can be read long before the year's account."""

from dataclasses import dataclass
from datetime import date

from common.access import Actor
from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from common.errors import MissingInput
from registry.calc.provisions.compensation import SecondaryOil
from registry.queries.rulebooks import rulebook_for
from registry.queries.scope import visible_entities
from settlement.accounts.compensation.calc.oil import OilUse, oil_use, restarts
from settlement.accounts.compensation.queries.format_f2 import findings
from settlement.accounts.compensation.queries.station_months import gather_stations


@dataclass(frozen=True)
class Review:
    station: str
    # How many of the quarter's months have complete figures.
    months: int
    use: OilUse
    starts: int
    reasons: str
    measures: str


def quarter_review(actor: Actor, quarter: date, today: date) -> tuple[list[Review], list[str]]:
    """The person's stations over the months that have ended, highest excess first; and what is missing."""
    months = [Period.containing("month", quarter.replace(month=quarter.month + n)) for n in range(3)]
    if not (months := [month for month in months if month.last < today]):
        return [], []
    try:
        rulebook = rulebook_for(quarter, months[-1].last)
    except MissingInput as error:
        return [], [error.message]
    missing_inputs = MissingInputs()
    stations = gather_stations(list(visible_entities(actor)), months, rulebook, missing_inputs)
    found = {one.station: (one.reasons, one.measures) for one in findings([s.code for s in stations], quarter, quarter)}
    reviews = [
        Review(
            station.code,
            len(station.months),
            oil_use(station.months, rulebook.get(SecondaryOil, station.months[-1].first).kl_places),
            len(list(restarts(station))),
            *found.get(station.code, ("", "")),
        )
        for station in stations
    ]
    return sorted(reviews, key=lambda review: -review.use.excess_kl), list(missing_inputs.found)
