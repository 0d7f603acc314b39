"""Meters, points and formulas as they stood on a date, and whose they are."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from django.db.models import TextField
from django.db.models.functions import Cast

from common.access import Actor, Right
from common.calc.blocks import MINUTES_PER_DAY
from common.calc.dated import Eras
from common.calc.fixed import Mask
from common.calc.wording import plain
from metering.calc import network
from metering.models.meters import BoundaryFormula, ComputedPoint, EntityFormula, Installation, PointDetail
from registry.models.entities import Entity
from registry.queries.scope import visible_codes

_DAY = timedelta(days=1)
_Rows = tuple[Any, ...]
# The role that a meter's old row has on the day that it is replaced, or its ratio changes.
OUTGOING = {"main": "outgoing", "check": "outgoing check", "standby": "outgoing standby"}


class Placed(NamedTuple):
    meter: str
    point: str
    role: str
    multiplier: Decimal
    from_date: date
    from_minute: int | None = None
    to_date: date | None = None
    to_minute: int | None = None

    @property
    def start(self) -> tuple[date, int]:
        return self.from_date, self.from_minute or 0

    def service(self, day: date) -> tuple[int, int]:
        """The minutes of a day between which the meter was in service. It must have been there on that day."""
        start = self.from_minute if day == self.from_date else None
        end = self.to_minute if day == self.to_date else None
        return start or 0, MINUTES_PER_DAY if end is None else end

    def serves_all(self, day: date) -> bool:
        return self.service(day) == (0, MINUTES_PER_DAY)

    def blocks_in_service(self, day: date, minutes: int) -> Mask:
        """A block counts only if the meter was in service for the whole of it."""
        (start, end), starts = self.service(day), np.arange(0, MINUTES_PER_DAY, minutes)
        return (starts >= start) & (starts + minutes <= end)


class _Text(NamedTuple):
    name: str
    text: str
    from_date: date


@dataclass(frozen=True, eq=False)
class Layout:
    """The metering in force on a day."""

    # By point and role. On the day that a meter or its ratio changes, the old row has a role from `OUTGOING`. If
    # there are several, the keys of the earlier ones are numbered: see `Metering.keys_of`.
    meters: dict[tuple[str, str], Placed]
    # By entity code.
    formulas: dict[str, str]
    computed: dict[str, str]
    details: dict[str, PointDetail]
    boundary: str

    def points_behind(self, code: str) -> list[str]:
        """The metered points of an entity's formula."""
        return network.metered(self.formulas[code], self.computed) if code in self.formulas else []

    @cached_property
    def owners(self) -> dict[str, list[str]]:
        """The entities that each metered point counts for."""
        found: dict[str, list[str]] = {}
        for code in sorted(self.formulas):
            for point in self.points_behind(code):
                found.setdefault(point, []).append(code)
        return found

    @cached_property
    def at_point(self) -> dict[str, list[Placed]]:
        found: dict[str, list[Placed]] = {}
        for row in self.meters.values():
            found.setdefault(row.point, []).append(row)
        return found

    @cached_property
    def points(self) -> frozenset[str]:
        """Those with a meter, and those that a formula wants one for."""
        return frozenset({*self.at_point, *self.owners})

    @cached_property
    def lines(self) -> dict[str, tuple[str, Decimal]]:
        """Each line end's other end and the loss between them. A line need be declared from one end only."""
        declared = {point: (row.far_end, row.loss_percent) for point, row in self.details.items() if row.far_end}
        return {far: (point, loss) for point, (far, loss) in declared.items()} | declared


def _numbered(role: str, number: int) -> str:
    return role if number == 1 else f"{role} {number}"


class _Masters:
    """Days between two changes share one `Layout`."""

    def __init__(self, meters: _Rows, entities: _Rows, points: _Rows, about: _Rows, boundaries: _Rows) -> None:
        placed = [Placed(meter, at, role, Decimal(plain(Decimal(by))), *when) for meter, at, role, by, *when in meters]
        formulas, computed = [_Text(*row) for row in entities], [_Text(*row) for row in points]
        details, boundary = [PointDetail(*row) for row in about], [BoundaryFormula(*row) for row in boundaries]
        self.placed = placed
        in_order = sorted(placed, key=lambda row: row.start)
        self._at_point = Eras(in_order, lambda row: (row.point, row.role))
        self._of_meter = Eras(in_order, lambda row: row.meter)
        self._formulas, self._computed = Eras(formulas, lambda row: row.name), Eras(computed, lambda row: row.name)
        self._details, self._boundary = Eras(details, lambda row: row.point), Eras(boundary, lambda row: "")
        groups = (placed, formulas, computed, details, boundary)
        # The rows that begin on each day, by their meter and by their place.
        self._beginning: dict[tuple[date, str | tuple[str, str]], list[Placed]] = {}
        for row in in_order:
            for whose in (row.meter, (row.point, row.role)):
                self._beginning.setdefault((row.from_date, whose), []).append(row)
        self._outgoing: dict[date, dict[tuple[str, str], Placed]] = {}
        self.most_outgoing = 1
        for old, day in sorted(self._ended_rows(), key=lambda pair: (pair[0].start, pair[0].meter), reverse=True):
            if outgoing := self._on_its_last_day(old, day):
                own = self._outgoing.setdefault(day, {})
                number = next(n for n in count(1) if (old.point, _numbered(outgoing.role, n)) not in own)
                own[old.point, _numbered(outgoing.role, number)] = outgoing
                self.most_outgoing = max(self.most_outgoing, number)
        starts = {row.from_date for rows in groups for row in rows}
        ends = {*self._outgoing, *(row.to_date for row in placed if row.to_date)}
        self.changes: list[date] = sorted(starts | {day + _DAY for day in ends})
        self.formula_changes: list[date] = sorted({row.from_date for row in (*formulas, *computed)})
        # The days on which some meter is in service for only a part.
        self.part_days = ends | {row.from_date for row in placed if row.from_minute}
        self._layouts: dict[int, Layout] = {}

    def _holds(self, row: Placed, day: date) -> bool:
        """Whether the row is still the latest for both its place and its meter, and has not been ended."""
        latest = self._of_meter.get(row.meter, day)
        is_latest = latest is not None and latest.start == row.start
        return is_latest and self._at_point.get((row.point, row.role), day) == row and day <= (row.to_date or day)

    def _ended_rows(self) -> set[tuple[Placed, date]]:
        """Each row that a later row ends, with the day on which it does."""
        found = set()
        for row in self.placed:
            before = row.from_date - _DAY
            for old in (self._at_point.get((row.point, row.role), before), self._of_meter.get(row.meter, before)):
                if old and self._holds(old, before):
                    found.add((old, row.from_date))
            if not self._holds(row, row.from_date):
                found.add((row, row.from_date))
        return found

    def _on_its_last_day(self, old: Placed, day: date) -> Placed | None:
        """The old row, cut off where the new one begins. With no time given, a main meter fills the new one's gaps."""
        own, successors = (
            [row for row in self._beginning.get((day, whose), ()) if row.start >= old.start and row != old]
            for whose in (old.meter, (old.point, old.role))
        )
        if (old.to_date or day) < day or (own and not own[0].from_minute):
            return None
        start, end = old.service(day)
        end = min([end, *(row.from_minute for row in (*own, *successors) if row.from_minute is not None)])
        if end <= start or (old.role != "main" and end == MINUTES_PER_DAY):
            return None
        return old._replace(role=OUTGOING[old.role], to_date=day, to_minute=end)

    def on(self, day: date) -> Layout:
        era = bisect_right(self.changes, day)
        if era not in self._layouts:
            moved = self._of_meter.on(day)
            meters = {
                key: row
                for key, row in self._at_point.on(day).items()
                if moved[row.meter].start == row.start and day <= (row.to_date or day)
            }
            meters |= self._outgoing.get(day, {})
            boundary = self._boundary.get("", day)
            self._layouts[era] = Layout(
                meters,
                {code: row.text for code, row in self._formulas.on(day).items() if row.text},
                {name: row.text for name, row in self._computed.on(day).items()},
                self._details.on(day),
                boundary.text if boundary else "",
            )
        return self._layouts[era]


# The rows are the key, so what is kept can never be stale.
_masters = lru_cache(maxsize=1)(_Masters)


def _read_masters() -> _Masters:
    multiplier = Cast("multiplier", TextField())
    times = ("from_date", "from_minute", "to_date", "to_minute")
    return _masters(
        tuple(Installation.objects.values_list("meter", "point", "role", multiplier, *times)),
        tuple(EntityFormula.objects.values_list("entity__code", "text", "from_date")),
        tuple(ComputedPoint.objects.values_list("point", "text", "from_date")),
        tuple(PointDetail.objects.values_list()),
        tuple(BoundaryFormula.objects.values_list()),
    )


class Metering:
    """All the master data, read once. Arranging it costs far more than reading it, so that is done only on a change."""

    def __init__(self) -> None:
        self._masters = _read_masters()
        self.placed, self.changes = self._masters.placed, self._masters.changes
        self.formula_changes, self.part_days = self._masters.formula_changes, self._masters.part_days

    def on(self, day: date) -> Layout:
        return self._masters.on(day)

    def keys_of(self, *roles: str) -> list[str]:
        """What stands for these roles in the keys of `Layout.meters`. Outgoing rows come latest first."""
        most = self._masters.most_outgoing
        return [_numbered(role, n + 1) for role in roles for n in range(1 if role in OUTGOING else most)]

    def eras(self, days: Sequence[date]) -> dict[Layout, list[int]]:
        """Each layout, with the positions of the days that it holds on."""
        found: dict[Layout, list[int]] = {}
        for index, day in enumerate(days):
            found.setdefault(self.on(day), []).append(index)
        return found

    def formula_eras(self, days: Sequence[date]) -> dict[Layout, list[int]]:
        """The same, but days that differ only in their meters go together. In a large State most days do."""
        found: dict[Layout, list[int]] = {}
        for layout, numbers in self.eras(days).items():
            same = (one for one in found if (one.formulas, one.computed) == (layout.formulas, layout.computed))
            found.setdefault(next(same, layout), []).extend(numbers)
        return {layout: sorted(numbers) for layout, numbers in found.items()}


def sees_every_meter(actor: Actor) -> bool:
    """The SLDC, and the transmission utility, which installs and reads them all."""
    return actor.can(Right.SEE_ALL) or actor.can(Right.UPLOAD_METERS)


def own_codes(actor: Actor) -> list[str]:
    return sorted(visible_codes(actor)) if actor.can(Right.SEE_METERS) else []


def points_of(actor: Actor, metering: Metering, days: Iterable[date]) -> dict[date, frozenset[str]]:
    """The metered points that a person may see on each day: those behind the formulas of their entities."""
    codes = None if sees_every_meter(actor) else own_codes(actor)
    seen: dict[Layout, frozenset[str]] = {}
    found = {}
    for day in days:
        if (layout := metering.on(day)) not in seen:
            seen[layout] = (
                layout.points
                if codes is None
                else frozenset(point for code in codes for point in layout.points_behind(code))
            )
        found[day] = seen[layout]
    return found


def meters_of(actor: Actor, day: date | None = None) -> set[str]:
    """The meters at a person's points on a day, or at any time."""
    metering = Metering()
    if day is None and sees_every_meter(actor):
        return {row.meter for row in metering.placed}
    return {
        row.meter
        for when, points in points_of(actor, metering, [day] if day else metering.changes).items()
        for point in points
        for row in metering.on(when).at_point.get(point, ())
    }


def entity_ids_at(metering: Metering, point: str, days: Iterable[date]) -> list[int]:
    """The entities that a point counts for on any of the days."""
    codes = {code for day in days for code in metering.on(day).owners.get(point, ())}
    return list(Entity.objects.filter(code__in=codes).values_list("pk", flat=True))


def known_points() -> set[str]:
    """Every point that a formula may name."""
    return {
        *Installation.objects.values_list("point", flat=True),
        *ComputedPoint.objects.values_list("point", flat=True),
    }


def computed_point_faults(new: Iterable[tuple[str, date, str]]) -> dict[tuple[str, date], str]:
    """Checks computed points (point, from, formula) against each other and what is stored, before they are stored.

    Gives the cause for each that cannot be taken, in words that follow "the formula". The rest are safe to store.
    """
    given = {(point, day): text for point, day, text in new}
    stored = {
        (point, day): text for point, day, text in ComputedPoint.objects.values_list("point", "from_date", "text")
    }
    metered = set(Installation.objects.values_list("point", flat=True))
    found = {key: f"is for {key[0]}, which is a point with a meter" for key in given if key[0] in metered}
    while pending := {key: text for key, text in given.items() if key not in found}:
        eras = Eras(
            [_Text(point, text, day) for (point, day), text in (stored | pending).items()], lambda row: row.name
        )
        first, before = min(day for _, day in pending), len(found)
        for day in sorted({day for _, day in stored | pending if day >= first}):
            rows = eras.on(day)
            for point, cause in network.faults({name: row.text for name, row in rows.items()}, metered).items():
                if (key := (point, rows[point].from_date)) in pending:
                    found.setdefault(key, cause)
        # Leaving a row out brings back the one before it, so what is left is checked again.
        if len(found) == before:
            break
    return found
