"""What a person may look at: the week's completeness, a point's blocks, and an entity's own readings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import reduce
from typing import Any

import numpy as np
from django.db.models import QuerySet

from common import series
from common.access import Actor, Right
from common.calc.blocks import TABLE_MINUTES
from common.calc.series import Series, unpack
from metering.calc.sources import Source
from metering.models.findings import Finding
from metering.models.substitutions import Substitution
from metering.queries.energy import RoleReadings, point_energy, rulebook_if_any
from metering.queries.points import Metering, own_codes, points_of, sees_every_meter
from metering.queries.supplied import supplied_by
from registry.calc.provisions.time import TimeBlock

ROLES = ("main", "outgoing", "check", "outgoing check", "standby", "outgoing standby")
CHANNELS = ("kwh", "kvarh", "voltage_pct", "hz", "marks")


def minutes_on(day: date) -> int:
    """The rulebook's block length, or the tables' on a day before the State had a rulebook."""
    block = rulebook_if_any([day]).find(TimeBlock, day)
    return block.minutes if block else TABLE_MINUTES


def visible_codes(actor: Actor, metering: Metering, days: Sequence[date]) -> list[str]:
    """The entities whose meter data a person may see."""
    if actor.can(Right.SEE_ALL) or not sees_every_meter(actor):
        return sorted(own_codes(actor))
    return sorted({code for layout in metering.eras(days) for code in layout.formulas})


def visible_substitutions(actor: Actor) -> QuerySet[Substitution]:
    """An entity sees those that are in force on its points' own pages."""
    return Substitution.objects.all() if sees_every_meter(actor) else Substitution.objects.none()


@dataclass(frozen=True)
class Coverage:
    """A meter's day."""

    point: str
    date: date
    present: int
    blocks: int
    # The point's energy is whole, though this meter's is not.
    covered: bool
    findings: int
    # The entity that uploaded some of the readings itself, if one did.
    supplied_by: str = ""

    @property
    def state(self) -> str:
        if self.present == self.blocks:
            return "whole"
        return "covered" if self.covered else "part" if self.present else "none"


@dataclass(frozen=True)
class MeterWeek:
    meter: str
    point: str
    role: str
    multiplier: Decimal
    entities: str
    # None on a day when the meter was not there.
    days: list[Coverage | None]

    @property
    def missing(self) -> int:
        return sum(day.blocks - day.present for day in self.days if day)


def completeness(actor: Actor, days: Sequence[date]) -> list[MeterWeek]:
    metering, minutes = Metering(), minutes_on(days[0])
    visible = points_of(actor, metering, days)
    points = sorted(set().union(*visible.values()))
    energy = point_energy(metering, points, days, minutes)
    whole = np.asarray(energy.mwh.present.all(axis=2)).tolist()
    open_ones = Counter(Finding.objects.filter(state="open", date__in=days).values_list("meter", "date"))
    found: dict[tuple[str, int, str], MeterWeek] = {}
    supplied = supplied_by({row.meter for row in metering.placed}, days)
    for rank, role in ((at, key) for at, name in enumerate(ROLES) for key in metering.keys_of(name)):
        readings = energy.main if role == "main" else RoleReadings(metering, role, points, days, minutes)
        counts = readings.raw("kwh").present.sum(axis=2).tolist() if readings.installed.any() else []
        for row, number in np.argwhere(readings.installed).tolist():
            point, day, placed = points[row], days[number], readings.placed(row, number)
            if not placed or point not in visible[day]:
                continue
            # A replaced meter's last part-day belongs on its own row.
            key = (point, rank - 1 if role.startswith("outgoing") else rank, placed.meter)
            if key not in found:
                owners = ", ".join(metering.on(day).owners.get(point, ()))
                found[key] = MeterWeek(
                    placed.meter, point, ROLES[key[1]], placed.multiplier, owners, [None] * len(days)
                )
            findings = open_ones[placed.meter, day]
            supplier = supplied.get(series.Key(placed.meter, day), "")
            # On the day that its ratio changes, a meter has blocks under both the old row and the new.
            present = counts[row][number] + (earlier.present if (earlier := found[key].days[number]) else 0)
            due = int(placed.blocks_in_service(day, minutes).sum()) + (earlier.blocks if earlier else 0)
            found[key].days[number] = Coverage(point, day, present, due, whole[row][number], findings, supplier)
    return [found[key] for key in sorted(found)]


@dataclass(frozen=True)
class PointDays:
    """A point's MWh as `[days, blocks]`."""

    point: str
    days: list[date]
    minutes: int
    # By role: the meters that had it, each with its multiplier, and their energy.
    meters: dict[str, dict[str, Decimal]]
    metered: dict[str, Series]
    used: Series
    sources: list[list[Source]]


def point_days(actor: Actor, point: str, days: Sequence[date]) -> PointDays | None:
    """Only those of the days on which the person may see the point; None if there are none."""
    metering = Metering()
    days = [day for day, points in points_of(actor, metering, days).items() if point in points]
    if not days:
        return None
    minutes = minutes_on(days[0])
    energy = point_energy(metering, [point], days, minutes)
    meters, metered = {}, {}
    for role in ROLES:
        keys = metering.keys_of(role)
        if placed := [one for day in days for key in keys if (one := metering.on(day).meters.get((point, key)))]:
            meters[role] = {one.meter: one.multiplier for one in placed}
            parts = (RoleReadings(metering, key, [point], days, minutes).mwh()[0] for key in keys)
            metered[role] = reduce(Series.filled, parts)
    sources = [[Source(source) for source in day] for day in energy.sources[0].tolist()]
    return PointDays(point, list(days), minutes, meters, metered, energy.mwh[0], sources)


def meter_days(actor: Actor, days: Sequence[date], *, meter: str = "", entity: str = "") -> Iterator[dict[str, Any]]:
    """Readings as they are stored, of one meter or of an entity's, on the days that the person may see them."""
    metering = Metering()
    wanted = []
    for day, points in points_of(actor, metering, days).items():
        layout = metering.on(day)
        points = points.intersection(layout.points_behind(entity)) if entity else points
        wanted += [(row, day) for point in points for row in layout.at_point.get(point, ()) if meter in ("", row.meter)]
    stored = series.latest("readings", days, [row.meter for row, _ in wanted])
    supplied = supplied_by({row.meter for row, _ in wanted}, days)
    for row, day in sorted(wanted, key=lambda pair: (*pair[0][:3], pair[1])):
        if found := stored.get(series.Key(row.meter, day)):
            minutes, channels = unpack(found.packed)
            yield {
                **{name: getattr(row, name) for name in ("meter", "point", "role", "multiplier")},
                **{"date": day, "version": found.version, "minutes": minutes},
                "supplied_by": supplied.get(series.Key(row.meter, day)),
                **{name: channels[name].texts() if name in channels else None for name in CHANNELS},
            }
