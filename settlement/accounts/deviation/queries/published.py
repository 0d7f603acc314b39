"""What the region published. Its amounts are stored apart from its inputs, and only a reconciliation reads them."""

from collections.abc import Sequence
from datetime import date

from common import series
from common.calc.blocks import Period
from common.calc.series import Series
from common.models import DaySeries

INPUTS = "published inputs"
AMOUNTS = "published amounts"


def published_weeks() -> list[Period]:
    """Latest first."""
    days = DaySeries.objects.filter(kind=AMOUNTS).values_list("date", flat=True).distinct()
    return sorted({Period.containing("week", day) for day in days}, key=lambda week: week.first, reverse=True)


def published_amounts(codes: Sequence[str], day: date, minutes: int) -> Series:
    """Rupees as `[entities, blocks]`, positive when payable."""
    return series.read(AMOUNTS, "amount", codes, [day], minutes=minutes, measure="sum")[:, 0]
