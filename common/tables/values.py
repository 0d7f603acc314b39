"""Reads one cell's text. Each function raises ValueError with the cause, in words that follow the value."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from common.calc.blocks import FIRST_YEAR, LAST_YEAR, MINUTES_PER_DAY, blocks_per_day

MOST_DIGITS = 18
MOST_PLACES = 12
_FLOAT_DIGITS = 15
BLANKS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "null", "none", "nan"})
_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9](\d{0,2}([, ]\d{3})+|\d?(,\d{2})+,\d{3})(\.\d*)?")
_TIME = r"(\d{1,2})[:.](\d{2})(?::00(?:\.0+)?)?\s*([ap]m)?(?:\s*hrs)?"
_STAMP = re.compile(rf"(.*?)(?:[t ,]+{_TIME}\s*(z|utc|gmt|ist|[+-]\d\d:?\d\d)?)?")
_INDIA_MINUTES = 330
_EXCEL_EPOCH = date(1899, 12, 30)


def clean(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def squash(text: str) -> str:
    """A heading or keyword without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).replace("%", "pct").casefold())


def text(cell: str, longest: int) -> str:
    if len(cell) > longest:
        raise ValueError(f"is longer than {longest} characters")
    if not cell.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in cell):
        raise ValueError("holds a control character")
    return cell


def choice(text: str, choices: Sequence[str]) -> str:
    is_figure = re.fullmatch(r"-?[\d.]+", text)
    for option in choices:
        if option == text.removesuffix(".0") if is_figure else squash(option) == squash(text):
            return option
    raise ValueError(f"is not one of {', '.join(choices)}")


def number(text: str, decimal_comma: bool = False) -> Decimal:
    text = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    text = re.sub(r"^(-?)\s*(₹|Rs\.?|INR)\s*", r"\1", text.replace("−", "-").removeprefix("'"), flags=re.IGNORECASE)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if decimal_comma:
        text = text.translate(str.maketrans(".,", ",."))
    if _GROUPED.fullmatch(text):
        text = text.replace(",", "").replace(" ", "")
    if not _PLAIN.fullmatch(text):
        if re.fullmatch(r"[+-]?[\d. ]*,\d+", text):
            if decimal_comma:
                raise ValueError("has a decimal point, though the decimal mark is set to a comma")
            raise ValueError('has a decimal comma; write decimals with a point, or set "Decimal mark" (--decimal)')
        raise ValueError("is not a number")
    value = Decimal(text)
    if value.adjusted() >= MOST_DIGITS - 3:
        raise ValueError("is too large")
    places = min(MOST_PLACES, max(_FLOAT_DIGITS - 1 - value.adjusted(), 4))
    if -int(value.as_tuple().exponent) > places:
        # Only a program's binary noise runs this long.
        value = Decimal(f"{round(value, places).normalize():f}")
    return value


def day(text: str, month_first: bool = False) -> date:
    """Year first, or day first in any spelling; or an Excel serial number."""
    text = re.sub(r"[T ]+(00?:00(:00(\.0+)?)?|12:00(:00)? ?AM)(\+05:?30)?$", "", text, flags=re.IGNORECASE)
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text.lower())
    if re.fullmatch(r"[2-7]\d{4}(\.0+)?", text):
        return _EXCEL_EPOCH + timedelta(days=int(text[:5]))
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != 3 or ":" in text:
        raise ValueError("is not a date such as 2025-07-28 or 28-07-2025")
    if parts[0].isalpha() or (month_first and len(parts[0]) < 4 and parts[1].isdigit()):
        parts = [parts[1], parts[0], parts[2]]
    year, month, number_ = parts if len(parts[0]) == 4 else parts[::-1]
    if month.isalpha() and len(month) >= 3:
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), month)
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(number_))
    except (ValueError, OverflowError):
        raise ValueError(f"is not a date when read {'month' if month_first else 'day'} first (--dates)") from None
    if not FIRST_YEAR <= found.year <= LAST_YEAR:
        raise ValueError(f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return found


def _minute(hours: str, minutes: str, half: str | None) -> int:
    hour = int(hours) % 12 + (12 if half == "pm" else 0) if half else int(hours)
    if int(minutes) > 59 or hour * 60 + int(minutes) > MINUTES_PER_DAY or (half and int(hours) > 12):
        raise ValueError("is not a time of day")
    return hour * 60 + int(minutes)


# A week's surveys, a file to a meter, all repeat the same stamps.
@lru_cache(maxsize=10_000)
def stamp(text: str, month_first: bool = False) -> tuple[date, int]:
    """A date and a minute of it, from 0 to 1440. A time with no zone is Indian time, and any other is turned to it."""
    if re.fullmatch(r"[2-7]\d{4}\.\d+", text):
        days, minute = divmod(round(Decimal(text) * MINUTES_PER_DAY), MINUTES_PER_DAY)
        return _EXCEL_EPOCH + timedelta(days=days), minute
    parts = _STAMP.fullmatch(text.lower()) if len(text) < 60 else None
    if not parts or ":" in parts[1]:
        raise ValueError("is not a date and time to the whole minute, such as 28-07-2025 10:15")
    found, minute = day(parts[1], month_first), _minute(*parts.group(2, 3, 4)) if parts[2] else 0
    zone = parts[5] or "ist"
    offset = 0 if zone.isalpha() else int(zone[0] + "1") * (int(zone[1:3]) * 60 + int(zone[-2:]))
    if zone == "ist" or offset == _INDIA_MINUTES:
        return found, minute
    moment = datetime.combine(found, time()) + timedelta(minutes=minute - offset + _INDIA_MINUTES)
    return moment.date(), moment.hour * 60 + moment.minute


class Slot(NamedTuple):
    """A block as a cell gives it: by `number`, by one `minute` of the day, or by its first minute and `length`."""

    number: int = -1
    minute: int = -1
    length: int = 0


def slot(text: str) -> Slot:
    if numbered := re.fullmatch(r"(?:(?:b|tb|blk|block)[ _-]?)?(\d{1,6})(\.0+)?", text.lower()):
        return Slot(number=int(numbered[1]))
    if re.fullmatch(r"\d(\.\d{1,9})?[eE]\+?0?\d", text) and Decimal(text) % 1 == 0:
        return Slot(number=int(Decimal(text)))
    times = re.fullmatch(rf"{_TIME}(?:\s*(?:-|–|to)\s*{_TIME})?", text.lower())
    if not times:
        raise ValueError("is not a block number, a start time or a range such as 00:00-00:15")
    start = _minute(*times.group(1, 2, 3))
    if not times[4]:
        return Slot(minute=start)
    return Slot(minute=start, length=(_minute(*times.group(4, 5, 6)) - start) % MINUTES_PER_DAY or MINUTES_PER_DAY)


def block(text: str, minutes: int) -> int:
    """A block's number, its start time, or its range of times."""
    return block_of(slot(text), minutes)


def last_block(text: str, minutes: int) -> int:
    """A block's number, its end time, or its range of times."""
    given = slot(text)
    if given.minute < 0 or given.length:
        return block_of(given, minutes)
    if given.minute % minutes or not given.minute:
        raise ValueError(f"is not the end of a {minutes}-minute block; a day ends at 24:00")
    return given.minute // minutes


def block_of(given: Slot, minutes: int) -> int:
    count = blocks_per_day(minutes)
    other = "for another length add a minutes column, or set --minutes"
    if given.minute < 0:
        if not 1 <= given.number <= count:
            raise ValueError(f"is not one of a day's {count} blocks of {minutes} minutes, which count from 1; {other}")
        return given.number
    if given.length not in (0, minutes):
        raise ValueError(f"is not {minutes} minutes long; {other}")
    if given.minute % minutes or given.minute == MINUTES_PER_DAY:
        raise ValueError(f"is not the start of a {minutes}-minute block")
    return given.minute // minutes + 1


def flag(text: str) -> bool:
    if text.lower() not in ("yes", "y", "true", "1", "no", "n", "false", "0"):
        raise ValueError("is neither yes nor no")
    return text.lower() in ("yes", "y", "true", "1")
