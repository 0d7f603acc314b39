"""Explains an entity's amount by its blocks: when it was run up, at what frequency, and how much was penalty.

An account supplies the figures through its `breakdown`. Nothing here decides an amount: it only sorts and adds them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from common.calc.blocks import block_times
from common.calc.fixed import Fixed, maximum
from common.calc.heat_map import HeatMap
from registry.calc.rulebook import Rulebook

COSTLIEST = 10
# Where the table of costs is divided. These set no rate.
BAND_EDGES_HZ = [Decimal(edge) for edge in ("49.50", "49.70", "49.90", "49.95", "50.00", "50.05", "50.10")]


@dataclass(frozen=True)
class DayFigures:
    """One day of an account. Arrays are `[entities, blocks]`, and amounts are before the pool is balanced."""

    date: date
    minutes: int
    codes: list[str]
    amount: Fixed
    scheduled_mwh: Fixed
    actual_mwh: Fixed
    # By block, where the account has it.
    hz: Fixed | None = None


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """How an account that charges for deviation, block by block, gives up its figures."""

    # From the inputs and the result, the days of one entity, or with None of all.
    days: Callable[[Any, Any, str | None], list[DayFigures]]
    # What each of one entity's blocks would have come to at the base rate alone, for each of its days.
    at_base_rate: Callable[[Any, Any, Rulebook, str], Mapping[date, Fixed]] | None = None
    # What the base rate is, in a sentence.
    base_rate: str = ""
    # What the actual energy is measured against.
    scheduled_name: str = "Schedule"


@dataclass(frozen=True)
class BlockCost:
    date: date
    block: int
    time: str
    hz: Decimal | None
    scheduled_mwh: Decimal
    actual_mwh: Decimal
    amount: Decimal

    @property
    def deviation_mwh(self) -> Decimal:
        return self.actual_mwh - self.scheduled_mwh


@dataclass(frozen=True)
class BandCost:
    """The blocks of one frequency band. The amount is the base, plus the penalty, less the relief."""

    band: str
    blocks: int
    # Deviation either way, added without its sign.
    deviation_mwh: Decimal
    base: Decimal
    penalty: Decimal
    relief: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Explanation:
    """One entity's period. Its blocks, its whole-day charges and the pool's balancing add up to `amount`."""

    days: list[DayFigures]
    costliest: list[BlockCost]
    bands: list[BandCost]
    in_blocks: Decimal
    outside_blocks: Decimal
    balancing: Decimal
    amount: Decimal

    @property
    def base(self) -> Decimal:
        return sum((band.base for band in self.bands), Decimal("0.00"))

    @property
    def relief(self) -> Decimal:
        return sum((band.relief for band in self.bands), Decimal("0.00"))

    @property
    def penalty(self) -> Decimal | None:
        """None for an account that has no base rate."""
        return sum((band.penalty for band in self.bands), Decimal("0.00")) if self.bands else None


def costliest_blocks(days: Sequence[DayFigures]) -> list[BlockCost]:
    """The blocks in which the one entity paid most. Of equal ones the earlier comes first."""
    paid = [(amount, day, index) for day in days for index, amount in enumerate(day.amount[0].decimals()) if amount > 0]
    return [
        BlockCost(
            date=day.date,
            block=index + 1,
            time=block_times(index + 1, day.minutes),
            hz=None if day.hz is None else day.hz[index].decimal(),
            scheduled_mwh=day.scheduled_mwh[0, index].decimal(),
            actual_mwh=day.actual_mwh[0, index].decimal(),
            amount=amount,
        )
        for amount, day, index in sorted(paid, key=lambda one: -one[0])[:COSTLIEST]
    ]


def _band_names() -> list[str]:
    between = [f"{low} to below {high}" for low, high in pairwise(BAND_EDGES_HZ)]
    return [f"Below {BAND_EDGES_HZ[0]}", *between, f"{BAND_EDGES_HZ[-1]} and above"]


def band_costs(days: Sequence[DayFigures], bases: Mapping[date, Fixed]) -> Iterator[BandCost]:
    """A block's penalty is what it paid above the base rate, or was paid below it. Relief is the opposite."""
    frequencies = [day.hz for day in days if day.hz is not None]
    if not bases or len(frequencies) < len(days):
        return
    amount = Fixed.concatenate([day.amount[0] for day in days])
    base = Fixed.concatenate([bases[day.date] for day in days])
    size = Fixed.concatenate([abs(day.actual_mwh[0] - day.scheduled_mwh[0]) for day in days])
    numbers = np.sum(Fixed.concatenate(frequencies)[:, None] >= Fixed.of(BAND_EDGES_HZ), axis=1)
    columns = (size, base, maximum(amount - base, 0), maximum(base - amount, 0), amount)
    for number, name in enumerate(_band_names()):
        if (within := numbers == number).any():
            yield BandCost(name, int(within.sum()), *(column[within].total() for column in columns))


def explain(
    days: list[DayFigures], bases: Mapping[date, Fixed], *, unadjusted: Decimal, amount: Decimal
) -> Explanation:
    in_blocks = sum((day.amount.total() for day in days), Decimal("0.00"))
    return Explanation(
        days=days,
        costliest=costliest_blocks(days),
        bands=list(band_costs(days, bases)),
        in_blocks=in_blocks,
        outside_blocks=unadjusted - in_blocks,
        balancing=amount - unadjusted,
        amount=amount,
    )


def heat_map(days: Sequence[DayFigures]) -> HeatMap:
    """The one entity's rupees, a row to a day."""
    return HeatMap("Rupees by day and block", [day.date for day in days], [day.amount[0] for day in days])
