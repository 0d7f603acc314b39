"""Today's schedule against the readings so far, and an estimate of what the deviation has cost."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import block_at
from common.calc.fixed import energy_of
from common.calc.series import Series
from common.errors import MissingInput
from metering.queries.actuals import grid_frequency
from metering.queries.browse import minutes_on
from registry.queries.rulebooks import rulebooks_read_once
from scheduling.queries.overview import Watched, actual_mw, scheduled_mw, watched_by
from settlement.accounts.deviation.queries.estimate import estimated_cost


@dataclass(frozen=True)
class Today:
    date: date
    minutes: int
    watched: Watched
    scheduled_mw: Series
    actual_mw: Series
    blocks_ended: int
    # Of those, the blocks with both a schedule and readings, and their net deviation.
    blocks_metered: int
    deviation_mwh: Decimal | None
    # Of those, the blocks with a frequency too. Only they are in the estimate.
    blocks_estimated: int
    estimate: Decimal | None
    # Why there is no estimate.
    reason: str


@rulebooks_read_once()
def today_so_far(actor: Actor, now: datetime) -> Today | None:
    """For the person's own entities together, or for the SLDC all Discoms. None if there are none."""
    if not actor.can(Right.SEE_METERS) or not (watched := watched_by(actor, timezone.localdate(now))):
        return None
    minutes = minutes_on(timezone.localdate(now))
    day, block = block_at(now, minutes)
    scheduled, actual = scheduled_mw(watched.codes, [day], minutes)[0], actual_mw(watched.codes, [day], minutes)[0]
    metered = scheduled.present & actual.present & (np.arange(len(actual.present)) < block - 1)
    known = metered & grid_frequency([day], minutes).present[0]
    estimate, reason = None, "Today's frequency has not come in."
    if not metered.any():
        reason = "No block of today has both a schedule and readings yet."
    elif known.any():
        try:
            estimate, reason = (
                estimated_cost(day, watched.codes, known),
                "It is not priced in the State's deviation account.",
            )
        except MissingInput:
            reason = "Today's rates have not come in."
    return Today(
        date=day,
        minutes=minutes,
        watched=watched,
        scheduled_mw=scheduled,
        actual_mw=actual,
        blocks_ended=block - 1,
        blocks_metered=int(metered.sum()),
        deviation_mwh=energy_of((actual.values - scheduled.values)[metered], minutes).total()
        if metered.any()
        else None,
        blocks_estimated=0 if estimate is None else int(known.sum()),
        estimate=estimate,
        reason=reason if estimate is None else "",
    )
