"""Which blocks an event covers."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from common.calc.blocks import MINUTES_PER_DAY


@dataclass(frozen=True)
class Span:
    """One day's part of an event. A blank entity means everyone."""

    kind: str
    entity: str
    date: date
    start_minute: int
    end_minute: int


def covered_blocks(span: Span, spans: Sequence[Span], minutes: int, first_blocks: int | None = None) -> range:
    """The block numbers that a span touches, or those of them among its event's first so many.

    A span that starts at midnight continues a like one in `spans` that ran to the end of the day before.
    """
    first, last = span.start_minute // minutes + 1, -(-span.end_minute // minutes)
    if first_blocks is None:
        return range(first, last + 1)
    continued = (span.kind, span.entity, span.date - timedelta(days=1), MINUTES_PER_DAY)
    starts = [one.start_minute for one in spans if (one.kind, one.entity, one.date, one.end_minute) == continued]
    spent = -(-(MINUTES_PER_DAY - min(starts)) // minutes) if starts and span.start_minute == 0 else 0
    return range(first, min(last + 1, first + first_blocks - spent))
