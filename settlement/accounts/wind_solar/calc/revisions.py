"""The limits on what a QCA may submit for a pooling station, and when."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal

import numpy as np

from common.calc.blocks import INDIA, block_at, blocks_later, blocks_per_day, describe_blocks
from common.calc.fixed import Mask
from common.calc.series import Series
from common.calc.wording import counted, plain
from settlement.accounts.wind_solar.provisions import RevisionLimits

AVAILABLE, FORECAST, SCHEDULE = "available_mw", "forecast_mw", "schedule_mw"
# One station's day: a series for each of those three.
Figures = Mapping[str, Series]


def _blocks(mask: Mask) -> str:
    return describe_blocks(np.flatnonzero(mask) + 1)


def first_open_block(limits: RevisionLimits, day: date, now: datetime, minutes: int) -> int:
    """A revision takes effect from the rulebook's block, counting that in which it is made as the first.

    Returns 1 while the whole day is open, and one past its last block once it has closed.
    """
    from_date, block = blocks_later(*block_at(now, minutes), limits.from_block - 1, minutes)
    return 1 if from_date < day else block if from_date == day else blocks_per_day(minutes) + 1


def changed_blocks(before: Series, after: Series) -> Mask:
    return after.present & ~(before.present & before.values.equals(after.values))


def any_changed(before: Figures, after: Figures) -> Mask:
    return np.asarray(np.any([changed_blocks(before[name], after[name]) for name in after], axis=0))


def figure_faults(after: Figures, changed: Mask, installed_mw: Decimal | None) -> Iterator[str]:
    """A schedule lies within the available capacity, and that within the installed capacity."""
    available, schedule = after[AVAILABLE], after[SCHEDULE]
    if (lacking := changed & ~(available.present & schedule.present)).any():
        yield f"both available capacity and a schedule are needed in {_blocks(lacking)}"
    elif (over := changed & (schedule.values > available.values)).any():
        yield f"the schedule is above the available capacity in {_blocks(over)}"
    if installed_mw is not None and (over := changed & (available.values > installed_mw)).any():
        yield f"the available capacity is above the {plain(installed_mw)} MW installed in {_blocks(over)}"


def revision_faults(
    limits: RevisionLimits, before: Figures, after: Figures, *, first_open: int, made: int, now: datetime
) -> Iterator[str]:
    """Once a day has begun to close, a change is a revision, and is limited in number, in hours and in size.

    `made` counts the day's revisions so far.
    """
    changed, under = any_changed(before, after), f"({limits.clause})"
    if first_open == 1:
        if not after[SCHEDULE].present.all():
            yield f"the schedule lacks {_blocks(~after[SCHEDULE].present)}"
        return
    if (closed := changed & (np.arange(len(changed)) + 1 < first_open)).any():
        yield f"it is too late to change {_blocks(closed)} {under}"
    if made >= limits.most_per_day:
        yield f"the limit of {counted(limits.most_per_day, 'revision')} a day has been reached {under}"
    first, last = limits.first_time, limits.last_time
    if first and last and not first <= now.astimezone(INDIA).time() <= last:
        yield f"revisions are taken only from {first:%H:%M} to {last:%H:%M} {under}"
    old, new = before[SCHEDULE], after[SCHEDULE]
    is_small = abs(new.values - old.values) <= old.values.percent(limits.least_change_percent)
    if (small := changed_blocks(old, new) & old.present & is_small).any():
        yield f"the schedule must change by more than {plain(limits.least_change_percent)}% in {_blocks(small)} {under}"
