"""Time blocks and accounting periods, in Indian time. A block is a day and a number from 1."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Literal
from zoneinfo import ZoneInfo

from common.errors import InputError

INDIA = ZoneInfo("Asia/Kolkata")
MINUTES_PER_DAY = 24 * 60
# What `block` means in a table that has no `minutes` column.
TABLE_MINUTES = 15
BLOCK_LENGTHS = (5, 15, 30)
FIRST_YEAR, LAST_YEAR = 1950, 2199

PeriodKind = Literal["day", "week", "month", "year"]


def blocks_per_day(minutes: int) -> int:
    return MINUTES_PER_DAY // minutes


def clock(minute: int) -> str:
    return f"{minute // 60:02d}:{minute % 60:02d}"


@lru_cache(maxsize=1024)
def block_times(block: int, minutes: int, last: int | None = None) -> str:
    """`10:00-10:15` for one block, or the span from `block` to `last`."""
    return f"{clock((block - 1) * minutes)}-{clock((last or block) * minutes)}"


def block_start(day: date, block: int, minutes: int) -> datetime:
    return datetime.combine(day, time(), INDIA) + timedelta(minutes=(block - 1) * minutes)


def block_at(moment: datetime, minutes: int) -> tuple[date, int]:
    local = moment.astimezone(INDIA)
    return local.date(), (local.hour * 60 + local.minute) // minutes + 1


def blocks_later(day: date, block: int, count: int, minutes: int) -> tuple[date, int]:
    """Counts on from a block, past midnight if need be."""
    days, index = divmod(block - 1 + count, blocks_per_day(minutes))
    return day + timedelta(days=days), index + 1


def runs(blocks: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last number of each unbroken run."""
    found: list[tuple[int, int]] = []
    for block in sorted(map(int, blocks)):
        if found and block == found[-1][1] + 1:
            found[-1] = (found[-1][0], block)
        else:
            found.append((block, block))
    return found


def describe_blocks(blocks: Iterable[int]) -> str:
    """`block 7`, or `blocks 1-4, 9`."""
    found = runs(blocks)
    text = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in found)
    return f"block {text}" if text.isdigit() else f"blocks {text}"


@dataclass(frozen=True)
class Period:
    """A day, a Monday-to-Sunday week, a calendar month or an April-to-March year."""

    kind: PeriodKind
    first: date
    last: date

    @classmethod
    def containing(cls, kind: PeriodKind, day: date) -> "Period":
        if kind == "day":
            return cls(kind, day, day)
        if kind == "week":
            monday = day - timedelta(days=day.weekday())
            return cls(kind, monday, monday + timedelta(days=6))
        if kind == "month":
            first = day.replace(day=1)
            return cls(kind, first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1))
        year = day.year if day.month >= 4 else day.year - 1
        return cls(kind, date(year, 4, 1), date(year + 1, 3, 31))

    @classmethod
    def parse(cls, kind: PeriodKind, text: str) -> "Period":
        """Reads `2025-07-28`, `2025-07` or `2025-26`, as the kind requires. A date within the period serves for any."""
        text = text.strip()
        short = re.fullmatch(r"([0-9]{4})-([0-9]{2})", text)
        try:
            if short and kind == "month":
                day = date(int(short[1]), int(short[2]), 1)
            elif short and kind == "year" and (int(short[1]) + 1) % 100 == int(short[2]):
                day = date(int(short[1]), 4, 1)
            else:
                day = date.fromisoformat(text)
        except ValueError:
            day = date.min
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            wanted = {"month": "a month such as 2025-07", "year": "a financial year such as 2025-26"}
            raise InputError(f"{text[:40]!r} is not {wanted.get(kind, 'a date such as 2025-07-28')}.", field="period")
        return cls.containing(kind, day)

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days=n) for n in range((self.last - self.first).days + 1)]

    @property
    def code(self) -> str:
        """The form that `parse` reads."""
        if self.kind == "year":
            return f"{self.first.year}-{self.last.year % 100:02d}"
        return f"{self.first:%Y-%m}" if self.kind == "month" else self.first.isoformat()

    def previous(self) -> "Period":
        return Period.containing(self.kind, self.first - timedelta(days=1))

    def following(self) -> "Period":
        return Period.containing(self.kind, self.last + timedelta(days=1))

    def __str__(self) -> str:
        if self.kind == "week":
            return f"{self.first:%d %b %Y} to {self.last:%d %b %Y}"
        if self.kind == "year":
            return self.code
        return f"{self.first:%B %Y}" if self.kind == "month" else f"{self.first:%d %b %Y}"
