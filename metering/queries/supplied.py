"""Readings that an entity supplied itself: which they are, and how they compare with meters that others read."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from common.calc.batches import batched
from common.calc.series import Series, unpack
from common.calc.wording import grouped
from common.models import DaySeries
from common.series import Key
from metering.calc import checks
from metering.queries.energy import RoleReadings
from metering.queries.points import Metering

# The meters named in one query.
_MOST_NAMED = 500


def supplied_by(meters: Collection[str], days: Sequence[date]) -> dict[Key, str]:
    """Names the entity behind each meter's day in which some energy reading in force came from an entity's upload."""
    found: dict[Key, str] = {}
    for some in batched(sorted(meters), _MOST_NAMED):
        rows = DaySeries.objects.filter(kind="readings", date__in=days, subject__in=some)
        marked = rows.filter(upload__from_entity__isnull=False).values_list("subject", flat=True)
        if not (subjects := set(marked)):
            continue
        versions = rows.filter(subject__in=subjects).order_by("subject", "date", "version")
        read = versions.values_list("subject", "date", "packed", "upload", "upload__from_entity__supplied_by")
        for (meter, day), own in groupby(read, lambda row: row[:2]):
            if names := _suppliers([row[2:] for row in own]):
                found[Key(meter, day)] = ", ".join(sorted(names))
    return found


class SuppliedDay(NamedTuple):
    point: str
    meter: str
    date: date
    entity: str


def supplied_at(metering: Metering, points: Collection[str], days: Sequence[date]) -> list[SuppliedDay]:
    """The same, for the meters at these points."""
    wanted = set(points)
    found = supplied_by({row.meter for row in metering.placed if row.point in wanted}, days)
    return sorted(
        SuppliedDay(point, row.meter, day, name)
        for day in {key.date for key in found}
        for point in wanted
        for row in metering.on(day).at_point.get(point, ())
        if (name := found.get(Key(row.meter, day)))
    )


def supplied_notes(metering: Metering, points: Collection[str], days: Sequence[date]) -> list[str]:
    """A sentence for each meter whose readings an entity supplied."""
    dates: dict[tuple[str, str], list[str]] = {}
    for one in supplied_at(metering, points, days):
        dates.setdefault((one.meter, one.entity), []).append(f"{one.date:%d %b}")
    return [
        f"Readings of meter {meter} for {', '.join(own)} were supplied by {name}."
        for (meter, name), own in dates.items()
    ]


def _suppliers(versions: Sequence[tuple[Any, ...]]) -> set[str]:
    """Each version is its packed day, its upload, and the entity that sent that upload.

    A value belongs to the last upload that brought it in. A version carries other blocks forward, and a withdrawal
    only brings earlier values back.
    """
    if len(versions) == 1:
        return {name for _, _, name in versions if name}
    origins: dict[tuple[tuple[str, int], Decimal], str | None] = {}
    in_force: set[tuple[tuple[str, int], Decimal]] = set()
    for packed, upload, name in versions:
        values = {(cell, value) for cell, value in readings_in(bytes(packed)).items() if cell[0] in ("kwh", "kvarh")}
        if upload:
            origins |= dict.fromkeys(values - in_force, name)
        in_force = values
    return {name for value in in_force if (name := origins.get(value))}


def readings_in(packed: bytes) -> dict[tuple[str, int], Decimal]:
    """Returns a stored day's values, by channel and by the minute at which the block starts."""
    if not packed:
        # The day has been withdrawn.
        return {}
    minutes, channels = unpack(packed)
    return {
        (name, block * minutes): Decimal(text)
        for name, values in channels.items()
        for block, text in enumerate(values.texts())
        if text is not None
    }


def _against(main: Series, other: checks.Floats, what: str, supplier: str) -> str:
    ours = checks.approximate(main)
    if not (both := ~np.isnan(ours + other)).any():
        return f"{what} has no readings for those blocks"
    own, theirs = (Decimal(f"{values[both].sum():.3f}") for values in (ours, other))
    apart = f", {abs(own - theirs) / abs(theirs):.2%} apart" if theirs else ""
    caution = f" (but {supplier} supplied that too)" if supplier else ""
    return f"the main meter gives {grouped(own)} MWh and {what} {grouped(theirs)} MWh{apart}{caution}"


def comparisons(metering: Metering, point: str, days: Sequence[date], minutes: int) -> Iterator[str]:
    """Says how a point's main meter compares with its check meter and its far end, over the blocks that both have."""
    main, layout = RoleReadings(metering, "main", [point], days, minutes).mwh()[0], metering.on(days[-1])

    def supplier(meter: str) -> str:
        return ", ".join(sorted(set(supplied_by([meter], days).values())))

    if check := layout.meters.get((point, "check")):
        theirs = checks.approximate(RoleReadings(metering, "check", [point], days, minutes).mwh()[0])
        yield _against(main, theirs, f"check meter {check.meter}", supplier(check.meter))
    far, loss = layout.lines.get(point, ("", Decimal(0)))
    if there := layout.meters.get((far, "main")):
        theirs = checks.approximate(RoleReadings(metering, "main", [far], days, minutes).mwh()[0])
        yield _against(main, checks.from_far_end(theirs, float(loss)), f"the far end at {far}", supplier(there.meter))
