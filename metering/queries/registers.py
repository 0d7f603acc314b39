"""Midnight register readings."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from common.calc.batches import batched
from metering.calc.registers import advance
from metering.models.meters import RegisterReading

_MOST_NAMED = 500


class Dial(NamedTuple):
    value: Decimal
    wrap: Decimal | None


class Registers:
    """One register of many meters, between two dates. A downloaded value is preferred unless `manual` says which."""

    def __init__(self, name: str, meters: Collection[str], first: date, last: date, manual: bool | None = None) -> None:
        rows = RegisterReading.objects.filter(date__range=(first, last)).exclude(**{name: None})
        if manual is not None:
            rows = rows.filter(manual=manual)
        rows, columns = rows.order_by("-manual"), ("meter", "date", name, "wrap")
        self.dials = {
            (meter, day): Dial(value, wrap)
            for some in batched(meters, _MOST_NAMED)
            for meter, day, value, wrap in rows.filter(meter__in=some).values_list(*columns)
        }

    def moved(
        self, meter: str, first: date, last: date | None = None, expected: Decimal = Decimal(0)
    ) -> Decimal | None:
        """From the start of the first day to the end of the last, before the multiplier."""
        start, finish = self.dials.get((meter, first)), self.dials.get((meter, (last or first) + timedelta(days=1)))
        return advance(start.value, finish.value, finish.wrap or start.wrap, expected) if start and finish else None
