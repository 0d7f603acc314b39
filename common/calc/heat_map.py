"""Rupees by day and block as shades of colour, for a printed statement."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from common.calc.blocks import MINUTES_PER_DAY
from common.calc.fixed import Fixed
from common.calc.wording import rupees

# From the most receivable, through nothing, to the most payable.
SHADES = ("#17365d", "#3f6fa8", "#86aad3", "#cddff2", "#f7f7f7", "#fbd9bd", "#f2a56b", "#d9631a", "#8f2d0a")
_STEPS = len(SHADES) // 2


@dataclass(frozen=True)
class HeatMap:
    title: str
    days: Sequence[date]
    # Each day's rupees by block, positive when payable. Days may differ in their block length.
    amounts: Sequence[Fixed]


def drawn(heat_map: HeatMap) -> dict[str, Any]:
    """The picture as SVG, with the words to set around it. No text is put in the SVG itself."""
    paise = [row.round(2).units for row in heat_map.amounts]
    peak = max(int(abs(row).max()) for row in paise)
    paths: list[list[str]] = [[] for _ in SHADES]
    for line, row in enumerate(paise):
        width = MINUTES_PER_DAY // len(row)
        # Rounded away from zero, so that only a block with no amount is left blank.
        steps = np.sign(row) * -(-abs(row) * _STEPS // max(peak, 1))
        for index, step in enumerate(steps.tolist()):
            paths[step + _STEPS].append(f"M{index * width} {line * 10}h{width}v9h-{width}z")
    shapes = "".join(
        f'<path fill="{shade}" d="{"".join(own)}"/>' for shade, own in zip(SHADES, paths, strict=True) if own
    )
    box = f"0 0 {MINUTES_PER_DAY} {len(paise) * 10}"
    most = rupees(Fixed(peak, 2).decimal())
    return {
        "title": heat_map.title,
        "svg": f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}">{shapes}</svg>',
        "days": [f"{day:%a %d %b}" for day in heat_map.days],
        "hours": [f"{hour:02d}:00" for hour in range(0, 24, 3)],
        "shades": SHADES,
        "ends": [f"{most} receivable", f"{most} payable"],
    }
