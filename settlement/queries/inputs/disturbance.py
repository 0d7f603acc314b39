"""Gathers a day's inputs for the grid disturbance account."""

from common.calc.blocks import Period
from common.calc.holes import Holes
from common.errors import MissingInput
from registry.calc.rulebook import Rulebook
from scheduling.models.events import Event
from settlement.calc.disturbance.cut import DisturbanceInputs
from settlement.queries.disturbances import disturbed_stations


def gather(period: Period, rulebook: Rulebook) -> DisturbanceInputs:
    holes = Holes()
    # A withdrawn event gives an empty account, by which a statement already issued can be revised to nothing.
    if not Event.objects.filter(kind=Event.Kind.DISTURBANCE, date=period.first).exists():
        raise MissingInput(f"No grid disturbance is recorded for {period}. Record the event and its stations first.")
    stations, notes = disturbed_stations(period.first, rulebook, holes)
    holes.stop_if_any(f"The grid disturbance account for {period}")
    if not stations:
        notes.append("No disturbance that stands on this day names a station of this account, so nothing is refunded.")
    return DisturbanceInputs(stations, notes)
