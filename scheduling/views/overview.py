"""The home page's figures about the grid."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from fractions import Fraction

from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import block_at
from common.calc.fixed import rounded
from common.calc.wording import counted, grouped
from common.web.pages import Chart, Tile
from metering.queries.actuals import grid_frequency
from metering.queries.browse import minutes_on
from metering.views.base import block_axis, cells, curve, figure
from scheduling.queries.overview import Watched, actual_mw, last_metered_days, scheduled_mw, two_days_mw, watched_by

_TIME_AXIS = {"tickformat": "%d %b", "hoverformat": "%d %b, %H:%M"}


def _span(days: Sequence[date]) -> str:
    return f"{days[0]:%d %b} to {days[-1]:%d %b}"


def schedule_now(actor: Actor, now: datetime) -> Iterator[Tile]:
    if not (watched := watched_by(actor, timezone.localdate(now))):
        return
    minutes = minutes_on(timezone.localdate(now))
    day, block = block_at(now, minutes)
    mw = two_days_mw(watched.codes, day, minutes)
    if not mw.present.any():
        return
    present, morrow = cells(mw[0])[block - 1], [one for one in cells(mw[1]) if one is not None]
    ahead = f"Tomorrow's peak is {grouped(max(morrow), 0)} MW." if morrow else "Tomorrow's is not issued."
    value = "Not issued" if present is None else f"{grouped(present, 0)} MW"
    yield Tile("Schedule now", value, f"For {watched.name}. {ahead}", reverse("schedules"), order=10)


def _against_schedule(watched: Watched, days: list[date], minutes: int) -> Iterator[Tile | Chart]:
    scheduled, actual = scheduled_mw(watched.codes, days, minutes), actual_mw(watched.codes, days, minutes)
    url, both = reverse("actuals", query={"date": days[-1]}), scheduled.present & actual.present
    if both.any():
        excess = actual.only(both).values.total() - scheduled.only(both).values.total()
        mwh = rounded(Fraction(excess) * minutes / 60, 1)
        label = f"{'Under' if mwh < 0 else 'Over'}-{'drawal' if watched.are_buyers else 'injection'}, net"
        gaps = "" if both.all() else f", leaving out {counted(int((~both).sum()), 'block')} with no data"
        yield Tile(label, f"{grouped(abs(mwh))} MWh", f"{_span(days)}{gaps}", url, order=20)
    if scheduled.present.any() or actual.present.any():
        axis = block_axis(days, minutes)
        lines = {"Schedule": scheduled, "Actual": actual}
        curves = [curve(name, axis, cells(mw), line={"width": 1.3}) for name, mw in lines.items()]
        yield Chart(f"Schedule against actual, {watched.name}", figure(curves, "MW", xaxis=_TIME_AXIS), url, 10)


def _frequency(days: tuple[date, ...], minutes: int) -> list[Tile | Chart]:
    hz = cells(grid_frequency(days, minutes))
    if not (known := [one for one in hz if one is not None]):
        return []
    url = reverse("prices", query={"date": days[-1], "span": "week"})
    mean = rounded(Fraction(sum(known)) / len(known), 2)
    note = f"{_span(days)}, between {grouped(min(known), 2)} and {grouped(max(known), 2)}"
    line = curve("Frequency", block_axis(days, minutes), hz, line={"width": 1})
    return [
        Tile("Mean frequency", f"{mean} Hz", note, url, order=30),
        Chart("Frequency", figure([line], "Hz", showlegend=False, xaxis=_TIME_AXIS), url, 30),
    ]


def last_week(actor: Actor, now: datetime) -> Iterator[Tile | Chart]:
    today = timezone.localdate(now)
    watched = watched_by(actor, today)
    if days := last_metered_days(today):
        minutes = minutes_on(days[-1])
        if watched and actor.can(Right.SEE_METERS):
            yield from _against_schedule(watched, days, minutes)
        yield from _frequency(tuple(days), minutes)
