"""Schedule against actual, for the home page."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from common.access import Actor, Right
from common.calc.fixed import power_of
from common.calc.series import Series
from common.models import DaySeries
from metering.queries.actuals import entity_actuals
from registry.queries.scope import visible_entities
from scheduling.queries.implemented import implemented_schedules

_METERED = ("readings", "actuals")


@dataclass(frozen=True)
class Watched:
    """The entities whose sum a person sees. Drawal and injection are never added together."""

    codes: tuple[str, ...]
    name: str
    are_buyers: bool


def watched_by(actor: Actor, day: date) -> Watched | None:
    """The Discoms for the SLDC; for anyone else, their own buyers or else their own stations."""
    if not actor.can(Right.SEE_SCHEDULES):
        return None
    is_sldc, visible = actor.can(Right.SEE_ALL), visible_entities(actor)
    own = [entity for entity in (visible.filter(kind="discom") if is_sldc else visible) if entity.is_member_on(day)]
    buyers = [one.code for one in own if one.is_buyer]
    codes = buyers or [one.code for one in own if one.is_station]
    if not codes:
        return None
    several = "all Discoms" if is_sldc else f"your {len(codes)} {'buyers' if buyers else 'stations'}"
    return Watched(tuple(codes), codes[0] if len(codes) == 1 else several, bool(buyers))


def last_metered_days(today: date) -> list[date]:
    """The seven days up to the last before today for which there is meter data."""
    dates = DaySeries.objects.filter(date__lt=today).order_by("-date").values_list("date", flat=True)
    last = max(filter(None, (dates.filter(kind=kind).first() for kind in _METERED)), default=None)
    return [last - timedelta(days=back) for back in range(6, -1, -1)] if last else []


def _summed(each: Series) -> Series:
    """A block that any entity lacks is missing."""
    return Series.of(each.values.sum(0)).only(np.asarray(each.present.all(axis=0)))


def scheduled_mw(codes: Sequence[str], days: Sequence[date], minutes: int) -> Series:
    return _summed(implemented_schedules(codes, days, minutes))


def two_days_mw(codes: tuple[str, ...], first: date, minutes: int) -> Series:
    return scheduled_mw(codes, [first, first + timedelta(days=1)], minutes)


def actual_mw(codes: Sequence[str], days: Sequence[date], minutes: int) -> Series:
    mwh = _summed(entity_actuals(codes, days, minutes).mwh)
    return Series(power_of(mwh.values, minutes), mwh.present)
