"""What a declaration must satisfy, and a renewable forecast as one."""

from decimal import Decimal

import numpy as np

from common.calc.blocks import blocks_per_day, describe_blocks
from common.calc.fixed import Fixed, Mask
from common.calc.series import Series
from common.calc.wording import plain
from registry.calc.provisions.scheduling import PeakHours
from scheduling.calc.megawatts import PLACES


def named(blocks: Mask) -> str:
    return describe_blocks(np.flatnonzero(blocks) + 1)


def above_installed(declared: Fixed, installed_mw: Decimal | None, blocks: Mask) -> str | None:
    if installed_mw is None or not (over := (declared > installed_mw) & blocks).any():
        return None
    return f"The declaration is above the installed capacity of {plain(installed_mw)} MW in {named(over)}."


def lower_at_peak(
    declared: Fixed, rule: PeakHours, minutes: int, blocks: Mask, excused: Mask | None = None
) -> str | None:
    """Only the blocks that are being declared are compared, and those that are `excused` may be low."""
    starts = np.arange(blocks_per_day(minutes)) * minutes
    peak = np.zeros(len(starts), dtype=bool)
    for first, last in rule.hours:
        peak |= (starts >= int(first * 60)) & (starts < int(last * 60))
    highest = max(declared[blocks & ~peak].decimals(), default=Decimal(0))
    if excused is not None:
        peak &= ~excused
    if not (low := (declared < highest) & peak & blocks).any():
        return None
    return f"The declaration in peak hours ({named(low)}) is less than the {plain(highest)} MW declared outside them."


def forecast_as_mw(mwh: Series, period_minutes: int, minutes: int) -> Series:
    """Each period's energy as level MW over its blocks."""
    count = period_minutes // minutes
    return Series((mwh.values * 60).divide(period_minutes, PLACES).repeat(count), np.repeat(mwh.present, count))
