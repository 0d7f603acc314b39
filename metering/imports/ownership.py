"""An entity's staff may send readings, but only those of the meters at its own points."""

from collections.abc import Sequence

from django.utils import timezone

from common.access import Actor
from common.errors import Forbidden, InputError
from common.series import Key
from metering.queries.points import Metering, points_of


def check_own_meters(actor: Actor, keys: Sequence[Key]) -> None:
    if (last := max((key.date for key in keys), default=None)) and last > timezone.localdate():
        raise InputError(f"There are readings for {last:%d %b %Y}, which has not begun. Check the dates.")
    metering = Metering()
    own = {
        day: {row.meter for row in metering.on(day).meters.values() if row.point in points}
        for day, points in points_of(actor, metering, {key.date for key in keys}).items()
    }
    others = {key.subject: key.date for key in reversed(keys) if key.subject not in own[key.date]}
    if others:
        problems = [f"{meter} is at none of your points on {day:%d %b %Y}." for meter, day in sorted(others.items())]
        raise Forbidden("You may upload readings only for the meters at your own points.", problems)
