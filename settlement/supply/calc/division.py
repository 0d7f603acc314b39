"""Divides a station's schedule among its beneficiaries, its transactions and the unallocated rest.

Arrays are MW as `[days, blocks]`. One that holds a figure for each day is `[days, 1]`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import describe_blocks
from common.calc.fixed import Fixed, Mask, where
from common.calc.series import Series
from common.calc.wording import plain
from settlement.supply.calc.disturbance import PLACES

# The key of what is scheduled to no beneficiary and under no transaction.
UNALLOCATED = ""
# Each figure of a schedule may have been rounded to this.
RESOLUTION_MW = Decimal("0.01")
# Parts that miss their total by no more than this are a doubt. Beyond it they contradict the total.
COARSE_ROUNDING_MW = 1


def spans(days: Sequence[date], blocks: Mask) -> Iterator[tuple[slice, str]]:
    """Yields the days that have any of those blocks, in words. Whole days that follow one another come as one."""
    is_whole = np.asarray(blocks.all(axis=1))
    for number in np.flatnonzero(np.asarray(blocks.any(axis=1))).tolist():
        if number and is_whole[number] and is_whole[number - 1]:
            continue
        last = number
        while is_whole[number] and last + 1 < len(days) and is_whole[last + 1]:
            last += 1
        part = "the whole day" if is_whole[number] else describe_blocks(np.flatnonzero(blocks[number]) + 1)
        words = f"from {days[number]} to {days[last]}" if last > number else f"on {days[number]}, {part}"
        yield slice(number, last + 1), words


@dataclass(frozen=True)
class Discrepancy:
    """Something that is missing or does not add up in some blocks."""

    what: str
    blocks: Mask
    # How much is at issue, and the words that follow "up to so many MW".
    mw: Fixed | None = None
    advice: str = ""

    def messages(self, days: Sequence[date], wanted: Mask | bool = True) -> Iterator[str]:
        """Yields a sentence for each span of days, about the `wanted` blocks only."""
        blocks = self.blocks & wanted
        for span, when in spans(days, blocks):
            if self.mw is None:
                yield f"{self.what} {when}{self.advice}"
            else:
                sizes = abs(self.mw[span][blocks[span]])
                yield f"{self.what} {when}: up to {plain(sizes[sizes.units.argmax()].decimal())} MW {self.advice}"


@dataclass
class Requisitions:
    """One station's part of the supply table."""

    # By beneficiary, and under UNALLOCATED what nobody takes.
    mw: dict[str, Fixed]
    known: Mask
    # The days on which a schedule came as one total, and was divided among several beneficiaries.
    divided: list[date]
    # The station's whole schedule, and its sales less its purchases. `mw` makes up the difference, but for rounding.
    total: Fixed = field(default_factory=lambda: Fixed(0))
    traded: Fixed = field(default_factory=lambda: Fixed(0))
    # The days on which the schedule named no beneficiary, so that the allocations decided who has it.
    inferred: set[date] = field(default_factory=set)
    # Why some blocks are not known, and what is doubtful about those that are.
    gaps: list[Discrepancy] = field(default_factory=list)
    doubts: list[Discrepancy] = field(default_factory=list)

    @property
    def rounding(self) -> Fixed:
        """What the total has beyond its parts, because each figure was rounded on its own."""
        return self.total - self.traded - sum(self.mw.values(), Fixed(0))

    def missing(self, days: Sequence[date], wanted: Mask | bool = True) -> list[str]:
        """Says what must be supplied before the `wanted` blocks can be known."""
        return [message for gap in self.gaps for message in gap.messages(days, wanted)]


@dataclass(frozen=True, kw_only=True)
class StationSchedule:
    """What is on record about one station's schedule."""

    code: str
    days: Sequence[date]
    total: Series
    # The rows that name a beneficiary.
    named: Mapping[str, Series]
    sold: Fixed
    bought: Fixed
    # The blocks for which any sale has a row, even of nil.
    has_sale: Mask
    # For each day: whether it was scheduled here, and each beneficiary's allocation.
    is_issued: Mask
    percent: Mapping[str, Fixed]
    # Declared capacity, or else installed capacity.
    capacity: Series
    is_interstate: bool = False
    # How far an inter-State station's sales may fall short at the boundary, for the loss on the way.
    sales_loss: Fixed = field(default_factory=lambda: Fixed(0))


def _has_rows(rows: Series) -> Mask:
    return np.asarray(rows.present.any(axis=1, keepdims=True))


class _Division:
    def __init__(self, given: StationSchedule) -> None:
        self.given, shape = given, given.total.present.shape
        self.is_split = np.zeros((shape[0], 1), dtype=bool)
        for rows in given.named.values():
            self.is_split |= _has_rows(rows)
        self.allocated = sum(given.percent.values(), Fixed.zeros((shape[0], 1)))
        self.named = sum((rows.values for rows in given.named.values()), Fixed.zeros(shape))
        traded = given.sold - given.bought
        total = where(given.total.present, given.total.values, self.named + traded)
        self.rest = total - traded - self.named
        self.tolerance = RESOLUTION_MW * (len(given.named) + 2)
        mw = {buyer: rows.values for buyer, rows in given.named.items()}
        self.found = Requisitions(mw, np.ones(shape, dtype=bool), [], total, traded)

    def refuse(self, what: str, blocks: Mask, mw: Fixed | None = None, advice: str = "") -> None:
        if (blocks := np.broadcast_to(blocks, self.found.known.shape)).any():
            self.found.gaps.append(Discrepancy(what, blocks, mw, advice))
            self.found.known = self.found.known & ~blocks

    def doubt(self, what: str, blocks: Mask, mw: Fixed, advice: str) -> None:
        if (blocks := blocks & self.found.known).any():
            self.found.doubts.append(Discrepancy(what, blocks, mw, advice))

    def require_rows(self) -> None:
        """A beneficiary with no rows took nothing only if the station's total shows that nothing is left for it."""
        given, code = self.given, self.given.code
        only_sells = np.asarray(given.has_sale.any(axis=1, keepdims=True)) & self.allocated.equals(0)
        self.refuse(f"No schedule for {code}", ~given.total.present & ~self.is_split & ~only_sells)
        for buyer, rows in given.named.items():
            self.refuse(f"No schedule from {code} to {buyer}", _has_rows(rows) & ~rows.present)
        is_left = self.found.known & (self.rest > self.tolerance)
        for buyer, percent in given.percent.items():
            has_rows = _has_rows(given.named[buyer]) if buyer in given.named else np.zeros_like(self.is_split)
            if (is_absent := self.is_split & ~given.is_issued & ~has_rows & (percent > 0)).any():
                what = f"No schedule from {code} to {buyer}"
                self.refuse(what, is_absent & is_left, self.rest, f"of the total is unexplained. Give {buyer}'s rows")
                advice = ". Give its rows, of 0 if it took nothing, or the station's total"
                self.refuse(what, is_absent & ~given.total.present, advice=advice)

    def require_sum(self) -> None:
        """A station's total is its beneficiaries' schedules and its transactions, and no less."""
        given, code = self.given, self.given.code
        over = -self.rest - given.sales_loss
        has_parts = (self.named > 0) | (given.sold > 0)
        what, advice = f"The parts of {code}'s schedule pass its total", "too much. A total includes the sales"
        self.refuse(what, self.found.known & ~given.is_issued & has_parts & (over > COARSE_ROUNDING_MW), over, advice)
        self.doubt(what, has_parts & (over > self.tolerance), over, advice)
        is_all_held = self.is_split & ~given.is_issued & (self.allocated >= 100)
        self.refuse(
            f"The parts of {code}'s schedule fall short of its total",
            self.found.known & is_all_held & (self.rest > COARSE_ROUNDING_MW),
            self.rest,
            "is unexplained, and all of the station is allocated. Correct the rows, or load the missing transaction",
        )

    def infer(self) -> Fixed:
        """Divides a total that names no beneficiary by the allocations, and returns the MW that this gave out.

        Nobody is given more than its entitlement, which is its share of the declared capacity (MP 5.5, Haryana 6.5).
        """
        given, found, code = self.given, self.found, self.given.code
        blocks = found.known & ~self.is_split & (self.allocated > 0) & (self.rest > 0)
        if not blocks.any():
            return Fixed(0)
        entitled = given.capacity.values.percent(self.allocated)
        is_over = blocks & given.capacity.present & (self.rest > entitled + self.tolerance)
        # An inter-State station's schedule is the State's part only, whatever share of the station that is.
        is_part_held = (self.allocated < 100) & (not given.is_interstate)
        # Only when the station is scheduled in full does it follow that each beneficiary took all its entitlement.
        self.refuse(
            f"No schedule by beneficiary for {code}",
            is_over & is_part_held & (found.total + self.tolerance < given.capacity.values),
            self.rest - entitled,
            "is beyond its beneficiaries' entitlement. Give each one's rows, or load the station's sales",
        )
        shared = where(blocks, where(is_over, entitled, self.rest), 0)
        self.doubt(
            f"{code} is only partly allocated and has no sale on record, and its schedule names no beneficiary",
            blocks & ~is_over & is_part_held & ~given.has_sale,
            shared,
            "is taken to be its beneficiaries'",
        )
        whole, holders = where(self.allocated > 0, self.allocated, 1), np.zeros(len(given.days), dtype=int)
        for buyer, percent in given.percent.items():
            if ((part := (shared * percent).divide(whole, PLACES).trimmed()) > 0).any():
                found.mw[buyer] = part + found.mw.get(buyer, 0)
            holders += (percent > 0)[:, 0]
        numbers = np.flatnonzero(np.asarray(blocks.any(axis=1))).tolist()
        found.inferred = {given.days[number] for number in numbers}
        found.divided = [given.days[number] for number in numbers if holders[number] > 1]
        return shared

    def set_aside(self, rest: Fixed) -> None:
        """What no beneficiary and no transaction takes is a line of its own, and is billed to nobody."""
        blocks = self.found.known & (rest > where(self.is_split, self.tolerance, 0))
        if blocks.any():
            self.found.mw[UNALLOCATED] = where(blocks, rest, 0).trimmed()
            advice = (
                "is unallocated. It is beyond what the beneficiaries hold, so a sale or an allocation may be missing"
            )
            self.doubt(f"Part of {self.given.code}'s schedule is nobody's", rest > self.tolerance, rest, advice)


def divide(given: StationSchedule) -> Requisitions:
    """Works out who was scheduled what from a station. Blocks in which that cannot be known are marked, with why."""
    division = _Division(given)
    division.require_rows()
    division.require_sum()
    division.set_aside(division.rest - division.infer())
    return division.found
