"""What a State-wide despatch takes from the imbalance pool's register."""

from datetime import date
from decimal import Decimal

from metering.queries.losses import average_loss
from registry.queries.entities import losses


def expected_loss(day: date) -> Decimal | None:
    """7.6(b): the 52-week average, in percent. Until a week's loss is known, the losses table stands in."""
    average, given = average_loss(day), losses().get(None, day)
    return given.state_percent if average is None and given else average
