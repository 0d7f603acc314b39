"""Gathers a day's inputs for the grid disturbance account."""

from datetime import date

from common.calc.blocks import Period
from common.calc.missing_inputs import MissingInputs
from common.errors import MissingInput
from registry.calc.rulebook import Rulebook
from scheduling.models.events import Event
from settlement.accounts.disturbance.calc.refund import DisturbanceInputs
from settlement.supply.queries.disturbances import disturbed_stations


def gather(period: Period, rulebook: Rulebook) -> DisturbanceInputs:
    missing_inputs = MissingInputs()
    # A withdrawn event gives an empty account, by which a statement already issued can be revised to nothing.
    if not Event.objects.filter(kind=Event.Kind.DISTURBANCE, date=period.first).exists():
        raise MissingInput(f"No grid disturbance is recorded for {period}. Record the event and its stations first.")
    stations, notes = disturbed_stations(period.first, rulebook, missing_inputs)
    missing_inputs.stop_if_any(f"The grid disturbance account for {period}")
    if not stations:
        notes.append("No disturbance that stands on this day names a station of this account, so nothing is refunded.")
    return DisturbanceInputs(stations, notes)


def disturbed_days() -> set[date]:
    """The days that need this account: those with a disturbance that names a station and has not been withdrawn."""
    events = Event.objects.filter(kind=Event.Kind.DISTURBANCE, withdrawn=False).exclude(entity=None)
    return set(events.values_list("date", flat=True))
