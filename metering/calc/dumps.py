"""`.NPD` and `.NPC` dumps of special energy meters.

A day is a header (meter, three registers, date) and then lines of an hour's label and pairs of frequency code and
signed Wh. Headers are read one by one; the pairs of many days are read together, as arrays.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, NoReturn

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, Mask
from common.errors import InputError
from common.tables import values
from common.tables.cells import Utf8Text, distinct
from common.tables.numbers import parse_plain

MINUTES = 15
# The registers are five digits wide.
WRAP_WH = 100_000
# Nobody documents what the marks mean, so each is only kept, as one bit.
MARKS = {"*": 1, "a": 2, "r": 4, "z": 8, "aa": 16, "rr": 32}
# By the worth of one step of the code: the frequency of code 0, in hundredths of a hertz, and the step.
FREQUENCY_SCALES = {"0.01": (4950, 1), "0.02": (4900, 2)}

_PER_HOUR, _PER_DAY = 60 // MINUTES, blocks_per_day(MINUTES)
_LINE_PAIRS = (_PER_HOUR, 4 * _PER_HOUR)
_WH_PLACES = 4
# Small enough that a batch's arrays stay in the processor's cache.
_BATCH_DAYS = 500
_NOT_PAIRS = re.compile(rb"\n(?![ \t]*(?:\d\d?\s|\n))([^\n]+)")
_REGISTER = rb"\s+(\d{1,9}(?:\.\d{1,4})?)"
_HEADER = re.compile(rb"\s*([A-Za-z0-9][\w./-]{1,99})" + 3 * _REGISTER + rb"\s+(\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?)\s*")
_WEEK = re.compile(rb"\s*WEEK\s+FROM\s+\d{4}\s+HRS\s+OF\s+\S+\s+TO\s+(\d\d)(\d\d)\s+HRS\s+OF\s+(\S+)\s*", re.IGNORECASE)
# A rule between two meters, or the mark that ends a file. Files that were joined have such marks in the middle too.
_IDLE = re.compile(rb"[-=_*~\s\x1a]*(?:(?:EOF|END(?: OF (?:FILE|DATA))?)[-=_*~\s\x1a]*)?", re.IGNORECASE)
# A rule drawn in box characters, in UTF-8 or in the code page of DOS.
_BOX_RULE = re.compile(rb"(?<![^\r\n])[ \t]*(?:(?:\xe2[\x94\x95][\x80-\xbf])+|[\xc4\xcd\xdb-\xdf]+)[ \t]*(?![^\r\n])")
_SPACE, _DIGIT, _SIGN, _MARK, _LINE_END, _OTHER = range(6)
_LETTERS = {b" \t": _SPACE, b"0123456789.": _DIGIT, b"+-": _SIGN, b"*arz": _MARK, b"\n": _LINE_END}
_KINDS = bytes(next((kind for some, kind in _LETTERS.items() if byte in some), _OTHER) for byte in range(256))


class Day(NamedTuple):
    """A header and the lines under it. The registers, in Wh and VArh, are those of the midnight that begins the day."""

    file: str
    line: int
    meter: str
    date: date
    registers: tuple[Decimal, Decimal, Decimal]
    body: bytes
    # How many of the day's blocks had ended when the meter was read.
    blocks_over: int

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"


@dataclass(frozen=True)
class Blocks:
    """One entry for each pair. `day` indexes the days that were given, and `block` counts from 0."""

    day: Indices
    block: Indices
    # Counted from the day's header.
    line: Indices
    wh: Fixed
    code: Indices
    marks: Indices


def hertz(codes: Indices, scale: str) -> Fixed:
    lowest, step = FREQUENCY_SCALES[scale]
    return Fixed(lowest + step * codes, 2)


@lru_cache(maxsize=1024)
def _date(text: bytes) -> date:
    return values.day(text.decode(errors="replace"))


def with_plain_rules(content: bytes) -> bytes:
    """Turns rules of box characters into dashes. They are all that keeps an old dump from being ASCII."""
    return content if content.isascii() else _BOX_RULE.sub(b"-", content)


def read_days(name: str, content: bytes) -> list[Day]:
    """The headers of one file, whose lines end in a line feed."""
    if re.search(rb"[+-]\d*\.?\d?\Z", content[-12:]) and re.search(rb"\n\s*\d\d?\s[^\n]*\Z", content[-400:]):
        raise InputError(f"{name}: the file stops in the middle of a value. Copy it again.")
    content = b"\n" + content + b"\n"
    found = list(_NOT_PAIRS.finditer(content))
    starts = [match.start() for match in found] + [len(content) - 1]
    if content[: starts[0]].strip():
        raise InputError(f"{name}: it does not begin with a header of meter, three registers and date.")
    days, line, read_at = [], content.count(b"\n", 0, starts[0]) + 1, None
    for match, end in zip(found, starts[1:], strict=True):
        text, body = match[1], content[match.end() : end]
        try:
            if header := _HEADER.fullmatch(text):
                day = _date(header[5])
                registers = (Decimal(header[2].decode()), Decimal(header[3].decode()), Decimal(header[4].decode()))
                over = read_at[1] if read_at and read_at[0] == day else _PER_DAY
                days.append(Day(name, line, header[1].decode(), day, registers, body, over))
            elif week := _WEEK.fullmatch(text):
                read_at = _date(week[3]), (int(week[1]) * 60 + int(week[2])) // MINUTES
            elif not _IDLE.fullmatch(text):
                shown = text.strip()[:50].decode(errors="replace")
                raise InputError(f"{name}, line {line}: {shown!r} is neither a day's header nor a line of blocks.")
        except ValueError as error:
            raise InputError(f"{name}, line {line}: the date {error}.") from None
        if not header and body.strip():
            raise InputError(f"{name}, line {line + 1}: these blocks have no header of meter and date above them.")
        line += body.count(b"\n") + 1
    if not days:
        raise InputError(f"{name}: the file holds no meter's data.")
    return days


def read_blocks(days: Sequence[Day]) -> Blocks:
    """The pairs of all the days, of which there must be at least one."""
    closed = [
        (later.file, later.meter, later.date) == (day.file, day.meter, day.date + timedelta(days=1))
        for day, later in zip(days, [*days[1:], days[-1]], strict=True)
    ]
    batches = [
        _Batch(days[at : at + _BATCH_DAYS], np.array(closed[at : at + _BATCH_DAYS])).read(at)
        for at in range(0, len(days), _BATCH_DAYS)
    ]
    day, block, line, wh, code, marks = map(np.concatenate, zip(*batches, strict=True))
    return Blocks(day, block, line, Fixed(wh, _WH_PLACES), code, marks)


class _Batch:
    """Some days' lines, cut into numbers and marks."""

    def __init__(self, days: Sequence[Day], closed: Mask) -> None:
        self.days, self.closed = days, closed
        # Every body starts with its header's line end.
        self.text = Utf8Text(b"".join(day.body for day in days) + b"\n")
        self.day_starts = np.cumsum([0, *(len(day.body) for day in days)])
        kinds = np.frombuffer(self.text.content.translate(_KINDS), dtype=np.uint8)
        now, before = kinds[1:], kinds[:-1]
        begins = ((now != before) & ~((now == _DIGIT) & (before == _SIGN))) | (now == _SIGN) | (now == _LINE_END)
        bounds = np.concatenate([[0], np.flatnonzero(begins) + 1, [len(kinds)]])
        kind = kinds[bounds[:-1]]
        self.line_starts = bounds[np.flatnonzero(kind == _LINE_END)]
        self._refuse(
            bounds[np.flatnonzero(kind == _OTHER)], "holds something that is neither a number nor a known mark"
        )
        numbers, marks = np.flatnonzero((kind == _DIGIT) | (kind == _SIGN)), np.flatnonzero(kind == _MARK)
        self.starts, self.ends = bounds[numbers], bounds[numbers + 1]
        self.mark_starts, self.mark_ends = bounds[marks], bounds[marks + 1]

    def _day_at(self, positions: Indices) -> Indices:
        return np.searchsorted(self.day_starts, positions, side="right") - 1

    def _refuse(self, positions: Indices, cause: str) -> None:
        if len(positions):
            self._fail(int(positions[0]), cause)

    def _fail(self, position: int, cause: str) -> NoReturn:
        index = int(self._day_at(np.array([position]))[0])
        day = self.days[index]
        line = day.line + self.text.content.count(b"\n", self.day_starts[index], position + 1)
        raise InputError(f"{day.file}, line {line}: the line {cause}.")

    def _small_numbers(self, at: Indices, cause: str) -> Indices:
        """Labels and codes, which have one or two digits."""
        starts, lengths = self.starts[at], self.ends[at] - self.starts[at]
        first, last = (self.text.bytes[where] - np.uint8(ord("0")) for where in (starts, starts + lengths - 1))
        self._refuse(starts[(lengths > 2) | (first > 9) | (last > 9)], cause)
        return (lengths - 1) * 10 * first + last

    def read(self, first_day: int) -> Iterator[Indices]:
        """The fields of `Blocks`."""
        firsts = np.searchsorted(self.starts, self.line_starts)
        lines = np.flatnonzero(np.diff(firsts))
        labels, counts, places = firsts[lines], np.diff(firsts)[lines], self.line_starts[lines]
        self._refuse(places[counts % 2 == 0], "has a frequency code without its value, or a value without its code")
        first_block, pairs = self._small_numbers(labels, "has no hour") * _PER_HOUR, counts // 2
        day = self._day_at(places)
        self._check_lines(day, first_block, pairs, places)
        line_of = np.repeat(np.arange(len(lines)), pairs)
        nth = np.arange(len(line_of)) - (np.cumsum(pairs) - pairs)[line_of]
        codes = labels[line_of] + 1 + 2 * nth
        units, decimals, plain = parse_plain(self.text.cut(self.starts[codes + 1], self.ends[codes + 1]))
        bad = ~plain | (decimals == 0) | (decimals > _WH_PLACES)
        self._refuse(self.starts[codes + 1][bad], "has a value that is not a number of Wh such as +22.55")
        yield day[line_of] + first_day
        yield first_block[line_of] + nth
        yield (lines - np.searchsorted(self.line_starts, self.day_starts[day]) + 1)[line_of]
        yield units * (10 ** np.arange(_WH_PLACES + 1))[_WH_PLACES - decimals]
        yield self._small_numbers(codes, "has a frequency code that is not from 00 to 99")
        yield self._marks(self.starts[codes], places[line_of])

    def _check_lines(self, day: Indices, first_block: Indices, pairs: Indices, places: Indices) -> None:
        """A pair has no time of its own, so a line that is short or long cannot be trusted for any of its blocks."""
        if not len(day):
            return
        opens = np.concatenate([[True], day[1:] != day[:-1]])
        width = pairs[opens][np.cumsum(opens) - 1]
        # A day that is still running may stop anywhere.
        last_filled = np.zeros(len(self.days), dtype=np.int64)
        last_filled[day[pairs > 0]] = places[pairs > 0]
        may_stop = (places >= last_filled[day]) & ~self.closed[day]
        sound = np.where(
            may_stop, pairs <= np.where(opens, max(_LINE_PAIRS), width), np.isin(width, _LINE_PAIRS) & (pairs == width)
        )
        for line in np.flatnonzero(~sound)[:1]:
            wanted = width[line] if width[line] in _LINE_PAIRS else " or ".join(map(str, _LINE_PAIRS))
            self._fail(places[line], f"has {pairs[line]} blocks, where {MINUTES}-minute data has {wanted}")
        self._refuse(places[first_block + pairs > _PER_DAY], "runs past midnight")
        overlaps = ~opens[1:] & (first_block[1:] < (first_block + pairs)[:-1])
        self._refuse(places[1:][overlaps], "repeats an hour or is out of order, as if a header were missing")

    def _marks(self, code_starts: Indices, line_starts: Indices) -> Indices:
        """A mark belongs to the pair that it is in or follows, unless it opens a line or is stuck to the next code."""
        flags = np.zeros(len(code_starts), dtype=np.int64)
        if len(self.mark_starts) and len(flags):
            codes, texts = distinct(self.text.cut(self.mark_starts, self.mark_ends))
            bits = np.array([sum({MARKS[mark] for mark in re.findall(r"aa|rr|.", text)}) for text in texts])
            following = np.minimum(np.searchsorted(code_starts, self.mark_starts), len(flags) - 1)
            before = np.maximum(np.searchsorted(code_starts, self.mark_ends, side="right") - 1, 0)
            line = self.line_starts[np.searchsorted(self.line_starts, self.mark_starts) - 1]
            pair = np.where(line_starts[before] == line, before, following)
            on_its_line = line_starts[pair] == line
            np.bitwise_or.at(flags, pair[on_its_line], bits[codes][on_its_line])
        return flags
