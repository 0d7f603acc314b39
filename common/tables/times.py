"""Places a table's rows in days and blocks: how long a block is, and which end of it a time marks."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from common.calc.blocks import BLOCK_LENGTHS, MINUTES_PER_DAY, TABLE_MINUTES, blocks_per_day, clock
from common.calc.codes import Codes
from common.calc.fixed import Indices
from common.tables.options import question
from common.tables.values import Slot, block_of

# Fewer times than this say nothing about the interval.
_ENOUGH_TIMES = 3
# They nearly always have one cause.
_MOST_FAULTS = 3


class Placed(NamedTuple):
    """Each row's day as an ordinal, block and block length; and the rows that have none, with the cause."""

    days: Codes
    blocks: Codes
    minutes: Codes
    faults: list[tuple[Indices, str]]


@dataclass
class Clock:
    where: str
    days: Codes
    # Each row's index into `slots`.
    codes: Codes
    slots: Sequence[Slot]
    # `start` or `end`, where a heading or an option says.
    stamps: str = ""
    # Meters stamp either end, so their times are never presumed to be starts.
    is_meter_data: bool = False
    blocks_across: bool = False
    notes: list[str] = field(default_factory=list)
    # How single times were read, once `place` has run: `start` or `end`. Blank for numbers and ranges.
    read_as: str = ""

    def place(self, declared: Codes) -> Placed:
        """`declared` is each row's block length, or zero."""
        minutes = declared if declared.all() else np.where(declared > 0, declared, self._length())
        days, blocks = self.days, np.ones(len(self.days), dtype=np.int16)
        faults: list[tuple[Indices, str]] = []
        for length, rows in rows_by_length(minutes):
            codes = self.codes[rows]
            marks_end, midnight_is_late = self._ends(rows, length)
            if any(map(_is_time, self.slots)):
                self.read_as = "end" if marks_end else "start"
            block, earlier = np.ones(len(self.slots), dtype=np.int16), np.zeros(len(self.slots), dtype=np.int8)
            for code in range(len(self.slots)) if isinstance(rows, slice) else np.unique(codes).tolist():
                slot = self.slots[code]
                if marks_end and _is_time(slot):
                    earlier[code] = slot.minute == 0 and not midnight_is_late
                    slot = Slot(minute=(slot.minute - length) % MINUTES_PER_DAY)
                try:
                    block[code] = block_of(slot, length)
                except ValueError as error:
                    if len(faults) < _MOST_FAULTS:
                        cause = str(error).replace("the start", "the end") if marks_end else str(error)
                        faults.append((np.flatnonzero((self.codes == code) & (minutes == length)), cause))
            blocks[rows] = block[codes]
            if earlier.any():
                days = days.copy()
                days[rows] -= earlier[codes]
        return Placed(days, blocks, minutes, faults)

    def _length(self) -> int:
        """The block length of a table that does not declare it."""
        if ranges := [slot.length for slot in self.slots if slot.length]:
            return ranges[0] if ranges[0] in BLOCK_LENGTHS else TABLE_MINUTES
        if times := {slot.minute for slot in self.slots if _is_time(slot)}:
            step = math.gcd(*times)
            if len(times) < _ENOUGH_TIMES or step == TABLE_MINUTES or step % min(BLOCK_LENGTHS):
                return TABLE_MINUTES
            if step not in BLOCK_LENGTHS or (step < TABLE_MINUTES and not _mostly_apart(times, step)):
                if step % TABLE_MINUTES:
                    return TABLE_MINUTES
                raise question(
                    "minutes", f"{self.where}: the times are {step} minutes apart, which is no block length."
                )
            self.notes.append(f"{self.where}: read as {step}-minute blocks, since its times are that far apart.")
            return step
        numbers = {slot.number for slot in self.slots}
        for length in set(BLOCK_LENGTHS) - {TABLE_MINUTES}:
            if numbers != set(range(1, blocks_per_day(length) + 1)):
                continue
            if self.blocks_across:
                self.notes.append(f"{self.where}: read as {length}-minute blocks, since {len(numbers)} run across.")
                return length
            if length > TABLE_MINUTES:
                doubt = f"{self.where}: no day goes past block {len(numbers)}, as in a table of {length}-minute blocks."
                if self.is_meter_data and self.days.min() < self.days.max():
                    raise question("minutes", doubt)
                self.notes.append(f"{doubt} They were read as {TABLE_MINUTES}-minute blocks.")
        return TABLE_MINUTES

    def _ends(self, rows: Indices | slice, length: int) -> tuple[bool, bool]:
        """Whether times mark ends, and whether a day's closing 00:00 carries that day's own date."""
        if self.stamps == "start" or not any(map(_is_time, self.slots)):
            return False, False
        minutes = np.array([slot.minute if _is_time(slot) else -1 for slot in self.slots])[self.codes[rows]]
        days, minutes = self.days[rows][minutes >= 0], minutes[minutes >= 0]
        if not len(minutes) or (minutes % length).any():
            return self.stamps == "end", False
        moments = days.astype(np.int64) * MINUTES_PER_DAY + minutes
        first, last = int(moments.min()) % MINUTES_PER_DAY, int(moments.max()) % MINUTES_PER_DAY
        # 00:15 ... 23:45, 00:00 under one date, in either order of rows.
        midnight_is_late = (first, last) == (0, MINUTES_PER_DAY - length) and {minutes[0], minutes[-1]} == {0, length}
        if self.stamps == "end":
            return True, midnight_is_late
        if midnight_is_late or (first and (minutes == MINUTES_PER_DAY).any()) or (first, last) == (length, 0):
            self.notes.append(
                f"{self.where}: its times were read as the ends of their blocks, since they end at midnight."
            )
            return True, midnight_is_late
        closes_day = last == 0 and moments.min() < moments.max()
        if closes_day or first == length or (first and self.is_meter_data):
            span = f"from {clock(first)} to {clock(last)}"
            raise question(
                "stamps", f"{self.where}: its times run {span}, and could mark the start or the end of a block."
            )
        return False, False


def rows_by_length(minutes: Codes) -> list[tuple[int, Indices | slice]]:
    """Groups rows by their block length. When all have the same, as is usual, no list of rows is built."""
    if len(minutes) and minutes.min() == minutes.max():
        return [(int(minutes[0]), slice(None))]
    return [(length, np.flatnonzero(minutes == length)) for length in np.unique(minutes).tolist()]


def _is_time(slot: Slot) -> bool:
    return slot.minute >= 0 and not slot.length


def _mostly_apart(times: set[int], step: int) -> bool:
    """One stray time among quarter hours is a fault, not a shorter interval."""
    return 2 * sum(later - earlier == step for earlier, later in pairwise(sorted(times))) >= len(times) - 1


def check_day_first(where: str, dates: Sequence[date], example: str) -> None:
    """Refuses dates that look month-first: read day-first, a run of days would be one day in a run of months."""
    days = sorted(set(dates))
    one_day_a_month = len(days) > 1 and all(
        (later.year, later.month - 1, later.day) == (earlier.year, earlier.month, earlier.day)
        for earlier, later in pairwise(days)
    )
    if one_day_a_month and days[0].day <= 12 and re.match(r"\s*\d\d?\W\d\d?\W", example):
        found = f"{days[0]:%d %b} and {days[1]:%d %b}"
        raise question("dates", f"{where}: read day first, its dates are a month apart ({found}); month first, a day.")
