"""Possible gaming and breaches of the volume limits, which are reported and not charged."""

from collections.abc import Iterator

import numpy as np

from common.calc.fixed import Fixed, Indices, maximum, where
from common.calc.wording import plain
from registry.calc.provisions.ui import Gaming, VolumeLimit
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.blocks import DayPricing
from settlement.accounts.deviation.calc.frequency import base_of
from settlement.accounts.deviation.calc.result import Flag


def flags(blocks: DayPricing, rulebook: Rulebook) -> Iterator[Flag]:
    day = blocks.day
    if gaming := rulebook.find(Gaming, day.date):
        limit, rows = gaming.beyond, np.flatnonzero(day.rows_that_fit(gaming.who))
        base = base_of(limit, blocks, rows)
        counted = blocks.live[rows] & base.present
        actual, level = where(counted, blocks.actual[rows], 0), where(counted, base.values, 0)
        what = f"Possible gaming: generation past {{}}% of {limit.base}"
        excess = actual - level.percent(limit.block_percent)
        yield from _raised(blocks, rows, excess, what.format(plain(limit.block_percent)), gaming.clause)
        if limit.day_percent is not None:
            excess = actual.sum(1) - level.sum(1).percent(limit.day_percent)
            yield from _raised(blocks, rows, excess, what.format(plain(limit.day_percent)), gaming.clause)
    for volume in rulebook.every(VolumeLimit, day.date).values():
        rows = np.flatnonzero(day.rows_that_fit(volume.who))
        low = blocks.live[rows] & (day.hz < volume.below_hz)
        shortfall, scheduled = where(low, -blocks.surplus[rows], 0), where(low, abs(blocks.scheduled[rows]), 0)
        conduct = "Over-drawal" if volume.who.side == "buyer" else "Under-injection"
        what = f"{conduct} past its limit below {volume.below_hz} Hz"
        yield from _raised(blocks, rows, shortfall - blocks.volume(volume.block, scheduled), what, volume.clause)
        excess = maximum(shortfall, 0).sum(1) - scheduled.sum(1).percent(volume.day_percent)
        yield from _raised(blocks, rows, excess, what, volume.clause)


def _raised(blocks: DayPricing, rows: Indices, excess: Fixed, what: str, clause: str) -> Iterator[Flag]:
    """`excess` is by block, or one figure for each row's day."""
    by_block, beyond = len(excess.shape) == 2, excess > 0
    for inner in np.flatnonzero(beyond.any(axis=1) if by_block else beyond):
        numbers = (np.flatnonzero(beyond[inner]) + 1).tolist() if by_block else []
        total = maximum(excess[inner], 0).total()
        yield Flag(blocks.day.members[rows[inner]].code, blocks.day.date, what, clause, numbers, total)
