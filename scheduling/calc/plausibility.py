"""Notices figures that look like slips of the hand, so that the person is asked before they are submitted.

A fall to nothing is never questioned, since a trip must be reported without delay.
"""

from collections.abc import Sequence
from decimal import Decimal

from common.calc.blocks import describe_blocks
from common.calc.wording import grouped

# A slipped digit is out by ten times, and a block's MWh given as MW by four.
TIMES_THE_USUAL = 3
TIMES_ITS_NEIGHBOURS = 5


def implausible(title: str, figures: Sequence[Decimal | None], usual_peak: Decimal | None) -> list[str]:
    """`usual_peak` is the highest figure already stored for the day or the day before."""
    doubts, peak = [], max(filter(None, figures), default=Decimal(0))
    if usual_peak and (high := [n for n, one in enumerate(figures, 1) if one and one > TIMES_THE_USUAL * usual_peak]):
        doubts.append(f"{title}, {describe_blocks(high)}: up to {grouped(peak)}, against {grouped(usual_peak)} before.")
    elif usual_peak and peak > 0 and peak * TIMES_THE_USUAL < usual_peak:
        doubts.append(f"{title}: at most {grouped(peak)} all day, against {grouped(usual_peak)} before.")
    for block, (before, one, after) in enumerate(zip(figures, figures[1:], figures[2:], strict=False), 2):
        # A negative figure is refused, so there is nothing to confirm.
        if before and one and after and min(before, one, after) > 0:
            is_spike = one > TIMES_ITS_NEIGHBOURS * max(before, after)
            if is_spike or one * TIMES_ITS_NEIGHBOURS < min(before, after):
                doubts.append(
                    f"{title}, block {block}: {grouped(one)}, between {grouped(before)} and {grouped(after)}."
                )
    return doubts
