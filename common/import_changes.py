"""Says in words what an import has stored, for its preview and its record."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np
from django.db.models import Count, Max, Min, QuerySet

from common.calc.blocks import describe_blocks
from common.calc.series import Series, unpack
from common.calc.wording import counted, plain
from common.models import DaySeries

MOST_CHANGES = 100


def _shown(value: Any) -> str:
    return "blank" if value in (None, "") else plain(value) if isinstance(value, Decimal) else str(value)[:200]


def row_change(place: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> str:
    parts = [f"{name.removesuffix('_id')} from {_shown(before[name])} to {_shown(after[name])}" for name in before]
    return f"{place}: {', '.join(parts)}."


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
    (old_minutes, old), (minutes, new) = unpack(before), unpack(after)
    if minutes != old_minutes:
        return f"replaced, in {minutes}-minute blocks"
    parts = [f"{name} removed" for name in old if name not in new]
    for name, now in new.items():
        was = old.get(name) or Series.missing(len(now.present))
        if len(added := np.flatnonzero(now.present & ~was.present)):
            parts.append(f"{name} added in {describe_blocks(added + 1)}")
        if len(changed := np.flatnonzero(was.present & ~(now.present & now.values.equals(was.values)))):
            first, second = (
                _shown(one.values[changed[0]].decimal() if one.present[changed[0]] else None) for one in (was, now)
            )
            more = f", and in {counted(len(changed) - 1, 'more block')}" if len(changed) > 1 else ""
            parts.append(f"{name} from {first} to {second} in block {changed[0] + 1}{more}")
    return "; ".join(parts)
