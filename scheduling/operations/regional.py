"""Issues the regional revision when the region's files change its figures (MP 5.22, Haryana 10.8)."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime

import numpy as np
from django.db import transaction

from common import series
from common.access import Actor
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Mask
from common.calc.series import unpack_channel
from common.errors import MissingInput
from scheduling.calc.clock import first_block
from scheduling.calc.declarations import named
from scheduling.models.revisions import Revision
from scheduling.operations.issuing import hold_days, revise
from scheduling.queries.gates import gate
from scheduling.queries.revisions import implemented_revision

_SERIES = ("regional_entitlements", "regional_schedules", "transactions")
_Stored = dict[tuple[str, series.Key], bytes]


def _stored(day: date) -> _Stored:
    return {(kind, key): row.packed for kind in _SERIES for key, row in series.latest(kind, [day]).items()}


def _changed_blocks(before: _Stored, after: _Stored, minutes: int) -> Mask:
    keys = [key for key in after if after[key] != before.get(key)]
    if not keys:
        return np.zeros(blocks_per_day(minutes), dtype=bool)
    old, new = (unpack_channel([one.get(key) for key in keys], "mw", minutes, "mean") for one in (before, after))
    # A transaction that is new and nil changes nothing, whereas a regional schedule of nil binds.
    is_binding = np.array([kind != "transactions" for kind, _ in keys])[:, None]
    return np.asarray((~old.values.equals(new.values) | (is_binding & (old.present != new.present))).any(axis=0))


def _follow(actor: Actor, day: date, before: _Stored, now: datetime, note: str) -> Iterator[str]:
    way = gate("regional_schedule", day, now, "regional")
    changed = _changed_blocks(before, _stored(day), way.minutes)
    # Until the final schedule is out, the figures simply wait for it.
    if way.closes_at or not changed.any():
        return
    is_open = np.arange(1, len(changed) + 1) >= (first_block(day, now, way.minutes) or len(changed) + 1)
    if (ahead := changed & is_open).any():
        try:
            with transaction.atomic():
                revision = revise(actor, day, "regional", int(ahead.argmax()) + 1, now, note)
            yield f"{revision} follows the region's figures, from block {revision.from_block}."
        except MissingInput as error:
            yield f"The region's figures for {day} are stored, but no revision could follow: {' '.join(error.problems)}"
    if (late := changed & ~is_open).any():
        remedy = "Correct the implemented schedule" if implemented_revision(day) else "The implemented schedule is"
        yield f"The region has changed {named(late)} of {day}, already past. {remedy} to take that in."


@contextmanager
def following_the_region(
    actor: Actor, days: Collection[date], now: datetime, notes: Mapping[date, str] | None = None
) -> Iterator[list[str]]:
    """Revises each of those days, from the first block that is changed inside this and has not begun.

    On leaving, the list that it gave says what was done. `notes` are published with the revisions.
    """
    hold_days(days)
    issued = sorted(set(Revision.objects.filter(date__in=days).values_list("date", flat=True)))
    before, remarks = {day: _stored(day) for day in issued}, list[str]()
    yield remarks
    for day in issued:
        remarks += _follow(actor, day, before[day], now, (notes or {}).get(day, "The region's figures changed."))
