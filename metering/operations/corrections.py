"""Carries a change of meter data through to all that came from it: findings, substitutions and the State loss."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import QuerySet

from common.calc.blocks import Period
from common.models import DaySeries
from metering.models.findings import Finding
from metering.models.losses import WeeklyLoss
from metering.models.substitutions import Substitution
from metering.operations.findings import refresh
from metering.operations.losses import recompute_loss
from metering.queries.points import Metering

_DAY = timedelta(days=1)
# The tables that say how readings become energy. The key of each row ends in its date.
_MASTERS = ("meters", "points", "formulas", "computed_points", "frequency_meter", "boundary")
# The tables that say whose energy is in the State loss.
_MEMBERS = ("entities", "pool_members")
# After a change of master data, the week in which it begins is validated again, and this many of the latest weeks.
LATEST_WEEKS = 6


@dataclass
class Changed:
    """What an import, a withdrawal or a substitution has changed."""

    # Pairs of a meter, or a point, and a day.
    meters: set[tuple[str, date]] = field(default_factory=set)
    points: set[tuple[str, date]] = field(default_factory=set)
    frequency_days: set[date] = field(default_factory=set)
    actuals_days: set[date] = field(default_factory=set)
    # The dates from which changed master rows apply.
    master_dates: set[date] = field(default_factory=set)
    members: bool = False

    @classmethod
    def of(cls, stored: QuerySet[DaySeries], touched: Mapping[str, set[tuple[Any, ...]]]) -> "Changed":
        """From the series versions that were stored, and the keys of the rows that changed in each table."""
        meters = set(stored.filter(kind="readings").values_list("subject", "date"))
        for meter, day, _ in touched.get("registers", ()):
            meters |= {(meter, day), (meter, day - _DAY)}
        days = {kind: set(stored.filter(kind=kind).values_list("date", flat=True)) for kind in ("frequency", "actuals")}
        return cls(
            meters=meters,
            frequency_days=days["frequency"],
            actuals_days=days["actuals"],
            master_dates={key[-1] for table in _MASTERS for key in touched.get(table, ())},
            members=any(table in touched for table in _MEMBERS),
        )

    @property
    def days(self) -> set[date]:
        return {day for _, day in self.meters} | {day for _, day in self.points}


def _weeks(days: Iterable[date]) -> set[Period]:
    return {Period.containing("week", day) for day in set(days)}


def _whole_weeks(changed: Changed) -> set[Period]:
    """The weeks in which any point may be affected."""
    days = set(changed.frequency_days)
    if changed.master_dates:
        days |= set(Finding.objects.filter(state="open").values_list("date", flat=True).distinct())
        read = DaySeries.objects.filter(kind="readings").order_by("-date").values_list("date", flat=True)
        if last := read.first():
            latest = (last - timedelta(weeks=back) for back in range(LATEST_WEEKS))
            since = min(changed.master_dates) - timedelta(days=6)
            days |= {day for day in (*changed.master_dates, *latest) if since <= day <= last}
    return _weeks(days)


def _substitutions_resting_on(changed: Changed) -> list[Substitution]:
    days, since = changed.days, min(changed.master_dates, default=date.max)

    def may_rest(made: Substitution) -> bool:
        first = made.like_date or made.first_date
        sources = {first + _DAY * number for number in range(len(made.days))}
        return since <= max(made.last_date, *sources) or not days.isdisjoint(sources)

    approved = Substitution.objects.filter(state="approved")
    return list(filter(may_rest, approved)) if days or changed.master_dates else []


def _validate(changed: Changed, now: datetime, cause: str) -> None:
    whole, week_of = _whole_weeks(changed), {day: Period.containing("week", day) for day in changed.days}
    meters, points = defaultdict[Period, set[str]](set), defaultdict[Period, set[str]](set)
    for names, pairs in ((meters, changed.meters), (points, changed.points)):
        for name, day in pairs:
            names[week_of[day]].add(name)
    for made in _substitutions_resting_on(changed):
        for week in _weeks(made.days):
            points[week].add(made.point)
    if not (weeks := {*whole, *meters, *points}):
        return
    metering = Metering()
    for week in sorted(weeks, key=lambda week: week.first):
        placed = [row for layout in metering.eras(week.days) for row in layout.meters.values()]
        read = {row.point for row in placed if row.meter in meters[week]}
        # Once most of the State is in, a point that has sent nothing is worth a finding too.
        everything = week in whole or 2 * len(read) > len({row.point for row in placed})
        refresh(metering, week, None if everything else read | points[week], now, cause)


def follow_changes(changed: Changed, now: datetime, cause: str) -> list[str]:
    """Validates what may be affected, and works out its losses again. Returns a sentence for each loss that moved.

    `cause` is noted on the findings that this clears.
    """
    _validate(changed, now, cause)
    weeks = _weeks(changed.days | changed.actuals_days)
    since, said = min(changed.master_dates, default=date.max), []
    for monday in sorted(WeeklyLoss.objects.filter(from_meters=True).values_list("monday", flat=True)):
        week = Period.containing("week", monday)
        is_affected = week in weeks or week.last >= since
        # A new entity is often entered with no first day, and its lack of readings casts no doubt on earlier weeks.
        if is_affected or changed.members:
            said.append(recompute_loss(week, may_lapse=is_affected))
    return list(filter(None, said))
