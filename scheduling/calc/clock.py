"""When a step of the timeline is due, and from which block a revision applies."""

from datetime import date, datetime, timedelta

import numpy as np

from common.calc.blocks import INDIA, block_at, block_start, blocks_later, blocks_per_day
from common.calc.fixed import Mask
from metering.calc.spans import days_from
from registry.calc.provisions.scheduling import Lag, Step


def day_of(moment: datetime) -> date:
    return moment.astimezone(INDIA).date()


def midnight(day: date) -> datetime:
    return block_start(day, 1, 0)


def deadline(step: Step, day: date) -> datetime:
    return datetime.combine(day - timedelta(days=1), step.by, INDIA)


def takes_effect(lag: Lag, asked_at: datetime, minutes: int) -> datetime:
    day, block = block_at(asked_at, minutes)
    count = lag.even_blocks if lag.even_blocks and block % 2 == 0 else lag.blocks
    return block_start(*blocks_later(day, block, count, minutes), minutes)


def blocks_between(day: date, starts_at: datetime, ends_at: datetime | None, minutes: int) -> Mask:
    """The blocks of a day that begin in that time."""
    begins = np.arange(blocks_per_day(minutes)) * minutes * 60
    start, end = (int((at - midnight(day)).total_seconds()) for at in (starts_at, ends_at or starts_at))
    return (begins >= start) & ((begins < end) | (ends_at is None))


def first_block(day: date, starts_at: datetime, minutes: int) -> int | None:
    """The first block of a day that a change from that time reaches; None if the day is over by then."""
    reached = blocks_between(day, starts_at, None, minutes)
    return int(reached.argmax()) + 1 if reached.any() else None


def day_parts(starts_at: datetime, ends_at: datetime) -> list[tuple[date, int, int]]:
    """A span of time as each day's first and last minute."""
    parts = []
    for day in days_from(day_of(starts_at), day_of(ends_at)):
        start, end = max(starts_at, midnight(day)), min(ends_at, midnight(day + timedelta(days=1)))
        if start < end:
            parts.append((day, *((at - midnight(day)) // timedelta(minutes=1) for at in (start, end))))
    return parts  # type: ignore[return-value]
