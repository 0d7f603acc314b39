"""Says in words what an import has stored, for its preview and its record."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import Count, Max, Min, Model, QuerySet

from common.calc.blocks import clock, describe_blocks
from common.calc.series import Series, unpack
from common.calc.wording import counted, plain
from common.models import DaySeries

MOST_CHANGES = 100


def _shown(value: Any) -> str:
    return "blank" if value in (None, "") else plain(value) if isinstance(value, Decimal) else str(value)[:200]


def row_change(place: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    parts = [f"{name.removesuffix('_id')} from {_shown(before[name])} to {_shown(after[name])}" for name in before]
    return f"{place}: {', '.join(parts)}."


def describe_row(row: Model, names: Iterable[str] | None = None) -> str:
    """A stored row's fields that hold something, as in "meter M1, point P1, from date 2010-06-08"."""
    fields = [row._meta.get_field(name) for name in names] if names else row._meta.concrete_fields
    values = {field.name: getattr(row, field.name) for field in fields if field.editable and field.name != "id"}
    return ", ".join(
        f"{name.replace('_', ' ')} {_shown(value)}"
        for name, value in values.items()
        if value is not None and value is not False and value != ""
    )


def rows_left_out(
    key: Sequence[str], given: Collection[tuple[Any, ...]], stored: Mapping[tuple[Any, ...], Model]
) -> list[Model]:
    """The stored dated rows that a file leaves out, though it gives an earlier stored row of the same thing again.

    Such a file looks like a corrected history, and its sender may think that loading it removes those rows.
    """
    if key[-1] != "from_date":
        return []
    since: dict[tuple[Any, ...], Any] = {}
    for *thing, day in stored.keys() & given:
        since[tuple(thing)] = min(day, since.get(tuple(thing), day))
    return [row for one, row in stored.items() if one not in given and one[-1] > since.get(one[:-1], one[-1])]


def spans(stored: QuerySet[DaySeries]) -> list[str]:
    """Lists the dates that each kind of imported series covers, so that the user can notice a misread date."""
    found = []
    kinds = stored.values("kind").annotate(
        first=Min("date"), last=Max("date"), subjects=Count("subject", distinct=True)
    )
    for row in kinds.order_by("kind"):
        days = f"{row['first']:%d %b %Y}" + (f" to {row['last']:%d %b %Y}" if row["last"] > row["first"] else "")
        found.append(f"{row['kind']}: {days}" + (f", {row['subjects']:,} series" if row["subjects"] > 1 else ""))
    return found


def charted_day(stored: QuerySet[DaySeries]) -> dict[str, Any] | None:
    """One stored day as a Plotly figure with a title, in which a wrong sign, unit or time shows at a glance."""
    row = stored.filter(kind="readings").order_by("pk").first() or stored.order_by("pk").first()
    minutes, channels = unpack(bytes(row.packed)) if row and row.packed else (0, {})
    if not (row and channels):
        return None
    name = "kwh" if "kwh" in channels else min(channels)
    points = channels[name].texts()
    curve = {"type": "scatter", "mode": "lines+markers", "x": [clock(at * minutes) for at in range(len(points))]}
    unit = "kWh, before the multiplier" if name == "kwh" else name
    return {
        "title": " ".join(filter(None, (row.kind.capitalize(), row.subject, row.part))) + f", {row.date:%d %b %Y}",
        "data": [curve | {"y": points}],
        "layout": {
            # The points are decimal text, which Plotly would otherwise take for the names of categories.
            "yaxis": {"title": {"text": unit}, "type": "linear"},
            "xaxis": {"title": {"text": "Start of block"}, "nticks": 13},
        },
    }


def series_changes(stored: QuerySet[DaySeries]) -> list[str]:
    """How the first few new versions differ from those that they replace."""
    found = []
    for row in stored.filter(version__gt=1).order_by("pk")[:MOST_CHANGES]:
        key = {"kind": row.kind, "date": row.date, "subject": row.subject, "part": row.part}
        before = DaySeries.objects.get(**key, version=row.version - 1)
        whose = " ".join(filter(None, (row.kind, row.subject, row.part)))
        found.append(f"{whose}, {row.date:%d %b %Y}: {_difference(bytes(before.packed), bytes(row.packed))}.")
    return found


def _difference(before: bytes, after: bytes) -> str:
    if not (before and after):
        return "loaded again after a withdrawal" if after else "withdrawn"
    (old_minutes, old), (minutes, new) = unpack(before), unpack(after)
    if minutes != old_minutes:
        return f"replaced, in {minutes}-minute blocks"
    parts = [f"{name} removed" for name in old if name not in new]
    for name, now in new.items():
        was = old.get(name) or Series.missing(len(now.present))
        if len(added := np.flatnonzero(now.present & ~was.present)):
            parts.append(f"{name} added in {describe_blocks(added + 1)}")
        if len(removed := np.flatnonzero(was.present & ~now.present)):
            parts.append(f"{name} removed in {describe_blocks(removed + 1)}")
        if len(changed := np.flatnonzero(was.present & now.present & ~now.values.equals(was.values))):
            first, second = (_shown(one.values[changed[0]].decimal()) for one in (was, now))
            more = f", and in {counted(len(changed) - 1, 'more block')}" if len(changed) > 1 else ""
            parts.append(f"{name} from {first} to {second} in block {changed[0] + 1}{more}")
    return "; ".join(parts)
