"""Each point's energy: from its main meter, the meters that stand in for it, and approved substitutions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from common import series
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, Mask
from common.calc.series import Measure, Series, unpack, unpack_channel
from common.errors import MissingInput
from common.series import Key, StoredSeries
from metering.calc.sources import Source
from metering.models.substitutions import Substitution
from metering.queries.points import OUTGOING, Metering, Placed
from registry.calc.provisions.metering import Fallback
from registry.calc.rulebook import Rulebook
from registry.queries.rulebooks import rulebook_for

SUBSTITUTES = "substitutes"
# The channels in which a substitution keeps what each meter at its point read when it was proposed.
REPLACED = {"main": "replaced_mwh", **{role: f"{role}_mwh" for role in ("outgoing", "check", "standby")}}
_MEASURES: dict[str, Measure] = dict.fromkeys(("kwh", "kvarh", "mwh", *REPLACED.values()), "sum")


def measure_of(channel: str) -> Measure:
    return _MEASURES.get(channel, "mean")


class RoleReadings:
    """The readings of whichever meter had one role at each point, as `[points, days, blocks]`."""

    def __init__(
        self, metering: Metering, role: str, points: Sequence[str], days: Sequence[date], minutes: int
    ) -> None:
        self.minutes, self._shape = minutes, (len(points), len(days))
        by_day: list[list[Placed | None]] = [[] for _ in days]
        factors = [Fixed(0)] * len(days)
        self.installed = np.zeros(self._shape, dtype=bool)
        self.meters: set[str] = set()
        for layout, numbers in metering.eras(days).items():
            rows = [layout.meters.get((point, role)) for point in points]
            factor = Fixed.of([row.multiplier if row else 0 for row in rows])
            self.installed[:, numbers] = np.array([row is not None for row in rows], dtype=bool)[:, None]
            self.meters |= {row.meter for row in rows if row}
            for number in numbers:
                by_day[number], factors[number] = rows, factor
        self._by_day = by_day
        self.multipliers = (Fixed.stack(factors, 1) if days else Fixed.zeros(0)).reshape(*self._shape, 1)
        stored = series.latest("readings", days, list(self.meters)) if self.meters else {}
        self._packed = [
            found.packed if row and (found := stored.get(Key(row.meter, day))) else None
            for rows in zip(*by_day, strict=True)
            for row, day in zip(rows, days, strict=True)
        ]
        self._part_days = [
            (point, number, row.blocks_in_service(day, minutes))
            for number, (day, rows) in enumerate(zip(days, by_day, strict=True))
            if day in metering.part_days
            for point, row in enumerate(rows)
            if row and not row.serves_all(day)
        ]

    def placed(self, point: int, day: int) -> Placed | None:
        return self._by_day[day][point]

    def stored_minutes(self, point: int, day: int) -> int | None:
        """The length of the blocks that the meter's day came in."""
        packed = self._packed[point * self._shape[1] + day]
        return None if packed is None else unpack(packed)[0]

    def raw(self, channel: str) -> Series:
        """As the meter gave it, in the blocks for which it was in service."""
        found = unpack_channel(self._packed, channel, self.minutes, measure_of(channel))
        found = found.reshape(*self._shape, blocks_per_day(self.minutes))
        if not self._part_days:
            return found
        in_service = np.ones(found.present.shape, dtype=bool)
        for point, number, blocks in self._part_days:
            in_service[point, number] = blocks
        return found.only(in_service)

    def mwh(self) -> Series:
        return self.raw("kwh").times(self.multipliers.shifted(-3))

    def kvarh(self) -> Series:
        return self.raw("kvarh").times(self.multipliers)


def of_role(
    metering: Metering,
    role: str,
    points: Sequence[str],
    days: Sequence[date],
    minutes: int,
    take: Callable[[RoleReadings], Series] = RoleReadings.mwh,
) -> Series:
    """What a role's meters read. A check or standby meter that is replaced within a day gives its part of that day."""
    first, *earlier = metering.keys_of(role, *([OUTGOING[role]] if role in ("check", "standby") else []))
    found = take(RoleReadings(metering, first, points, days, minutes))
    for key in () if metering.part_days.isdisjoint(days) else earlier:
        found = found.filled(take(RoleReadings(metering, key, points, days, minutes)))
    return found


def rulebook_if_any(days: Sequence[date]) -> Rulebook:
    """Meter data can be loaded before the State has a rulebook."""
    try:
        return rulebook_for(min(days), max(days))
    except MissingInput:
        return Rulebook("", "", {})


def automatic_roles(days: Sequence[date]) -> list[tuple[str, Mask]]:
    """The roles that fill a main meter's gaps unasked, in order, each with the days on which it does."""
    rulebook = rulebook_if_any(days)
    orders = [rule.automatic if (rule := rulebook.find(Fallback, day)) else () for day in days]
    steps = sorted({step for order in orders for step in enumerate(order)})
    roles = [(role, np.array([order[at : at + 1] == (role,) for order in orders])) for at, role in steps]
    both = [(name, allowed) for role, allowed in roles for name in (role, OUTGOING[role])]
    return [("outgoing", np.ones(len(days), dtype=bool)), *both]


def _standing_in(metering: Metering, days: Sequence[date]) -> list[tuple[str, str, Mask]]:
    """The same, with each of the role's keys in a layout."""
    return [(role, key, allowed) for role, allowed in automatic_roles(days) for key in metering.keys_of(role)]


@dataclass(frozen=True)
class Substituted:
    """One day of an approved substitution."""

    substitution: Substitution
    point: int
    day: int
    stored: StoredSeries

    def channel(self, name: str, minutes: int) -> Series:
        return unpack_channel([self.stored.packed], name, minutes, measure_of(name))[0]


def _approved(first: date, last: date) -> list[Substitution]:
    rows = Substitution.objects.filter(state="approved", last_date__gte=first, first_date__lte=last)
    return list(rows.order_by("decided_at", "pk"))


def substituted(points: Sequence[str], days: Sequence[date]) -> list[Substituted]:
    """In the order approved, so that a later one overrides an earlier."""
    position = {point: index for index, point in enumerate(points)}
    approved = [row for row in _approved(min(days), max(days)) if row.point in position]
    stored = series.latest(SUBSTITUTES, days, [row.point for row in approved]) if approved else {}
    return [
        Substituted(row, position[row.point], number, found)
        for row in approved
        for number, day in enumerate(days)
        if (found := stored.get(Key(row.point, day, str(row.pk))))
    ]


@dataclass(frozen=True)
class Filling:
    """Where the meters of one role filled gaps. `rows` are the positions of their points."""

    role: str
    rows: Indices
    readings: RoleReadings
    used: Mask


@dataclass(frozen=True)
class PointEnergy:
    """`mwh` and `sources` are `[points, days, blocks]`."""

    rows: Mapping[str, int]
    mwh: Series
    sources: NDArray[np.int8]
    main: RoleReadings
    fillings: list[Filling]
    substituted: list[Substituted]


def point_energy(metering: Metering, points: Sequence[str], days: Sequence[date], minutes: int) -> PointEnergy:
    main = RoleReadings(metering, "main", points, days, minutes)
    mwh = main.mwh()
    sources = np.where(mwh.present, Source.MAIN, Source.MISSING).astype(np.int8)
    parts = substituted(points, days) if days else []
    if parts:
        merged: dict[tuple[int, int], Series] = {}
        for part in parts:
            own, at = part.channel("mwh", minutes), (part.point, part.day)
            merged[at] = own.filled(merged.get(at) or mwh[at])
            sources[at][own.present] = part.substitution.source
        mwh = mwh.replaced(tuple(zip(*merged, strict=True)), Series.stack(list(merged.values())))
    fillings = []
    for role, key, allowed in _standing_in(metering, days) if not mwh.present.all() else ():
        rows = np.flatnonzero(~mwh.present.all(axis=(1, 2)))
        readings = RoleReadings(metering, key, [points[row] for row in rows.tolist()], days, minutes)
        if readings.installed.any():
            other = readings.mwh()
            used = other.present & ~mwh.present[rows] & allowed[:, None]
            mwh = mwh.replaced(rows, mwh[rows].filled(other.only(used)))
            sources[rows] = np.where(used, Source[role.removeprefix("outgoing ").upper()], sources[rows])
            fillings.append(Filling(role, rows, readings, used))
    return PointEnergy({point: row for row, point in enumerate(points)}, mwh, sources, main, fillings, parts)


def proposed_mwh(made: Substitution, days: Sequence[date], minutes: int) -> Series:
    """A substitution's own values as `[days, blocks]`, whatever its state."""
    stored = series.latest(SUBSTITUTES, days, [made.point])
    return series.channel(stored, "mwh", [made.point], days, minutes=minutes, measure="sum", part=str(made.pk))[0]


def _paired(kvarh: Series, voltage: Series) -> Series:
    """Both as `[2, ...]`. A block needs the two from one source."""
    return Series.stack([kvarh, voltage]).only(kvarh.present & voltage.present)


def rejected_blocks(parts: Sequence[Substituted], shape: tuple[int, ...], minutes: int) -> Mask:
    """The blocks in which a substitution has set the main meter aside, as `[points, days, blocks]`.

    The profile method is left out: it replaces a whole month for one gap, and finds no fault with the meter.
    """
    rejected = np.zeros(shape, dtype=bool)
    for part in parts:
        if part.substitution.method != Substitution.Method.PROFILE:
            rejected[part.point, part.day] |= part.channel("mwh", minutes).present
    return rejected


def reactive_blocks(metering: Metering, points: Sequence[str], days: Sequence[date], minutes: int) -> Series:
    """kVArh and voltage as `[2, points, days, blocks]`, from the same sources as active energy, in the same order.

    A main meter that is rejected for active energy is rejected for reactive energy too.
    """
    main, parts = RoleReadings(metering, "main", points, days, minutes), substituted(points, days)
    both = _paired(main.kvarh(), main.raw("voltage_pct"))
    rejected = rejected_blocks(parts, both.present.shape[1:], minutes)
    both = both.only(~rejected) if parts else both
    for role, key, allowed in _standing_in(metering, days):
        rows = np.flatnonzero(~both.present[0].all(axis=(1, 2)))
        other = RoleReadings(metering, key, [points[row] for row in rows.tolist()], days, minutes)
        if other.installed.any():
            theirs = _paired(other.kvarh(), other.raw("voltage_pct")).only(allowed[:, None])
            theirs = theirs.only(~rejected[rows]) if role == "outgoing" else theirs
            both = both.replaced((slice(None), rows), both[:, rows].filled(theirs))
    merged: dict[tuple[int, int], Series] = {}
    for part in parts:
        own, at = _paired(part.channel("kvarh", minutes), part.channel("voltage_pct", minutes)), (part.point, part.day)
        merged[at] = own.filled(merged.get(at) or both[:, part.point, part.day])
    if merged:
        both = both.replaced((slice(None), *zip(*merged, strict=True)), Series.stack(list(merged.values()), 1))
    return both
