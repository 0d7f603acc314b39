"""Finds meters for the portal's search."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise

from common.access import Actor
from common.views.dates import last_week
from common.web.pages import Found
from metering.queries.points import Metering, points_of
from metering.views.base import point_url


def find_meters(actor: Actor, words: str, most: int) -> Iterator[Found]:
    """By meter or point. Each opens at last week, or at the nearest day on which the person may see it there."""
    metering, wanted, usual = Metering(), words.casefold(), last_week().first
    starts = sorted(metering.changes)
    # One day from each span in which the metering stayed the same.
    days = [min(max(usual, first), after - timedelta(days=1)) for first, after in pairwise(starts)]
    days += [max(usual, first) for first in starts[-1:]]
    found: dict[tuple[str, str], Found] = {}
    for day, points in sorted(points_of(actor, metering, days).items(), key=lambda pair: abs(pair[0] - usual)):
        for row in metering.on(day).meters.values():
            if row.point in points and (wanted in row.meter.casefold() or wanted in row.point.casefold()):
                about = f"{row.role.capitalize()} meter at point {row.point}"
                found.setdefault((row.meter, row.point), Found("Meter", row.meter, about, point_url(row.point, day)))
    yield from [found[key] for key in sorted(found)[:most]]
