"""Reads one cell's text. Each function raises ValueError with the cause, in words that follow the value."""

import re
import unicodedata
from datetime import date, timedelta
from decimal import Decimal

from common.calc.blocks import FIRST_YEAR, LAST_YEAR, MINUTES_PER_DAY, blocks_per_day

MOST_DIGITS = 18
MOST_PLACES = 12
BLANKS = frozenset({"", "-", "--", "na", "n/a", "#n/a", "null", "none", "nan"})
_MONTHS = ("january february march april may june july august september october november december").split()  # noqa: SIM905
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff"))
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9](\d{0,2}([, ]\d{3})+|\d?(,\d{2})+,\d{3})(\.\d*)?")
_TIME = r"(\d{1,2})[:.](\d{2})(?::00)?\s*([ap]m)?"


def clean(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def squash(text: str) -> str:
    """A heading or keyword without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.replace("%", "pct").casefold())


def number(text: str) -> Decimal:
    text = re.sub(r"^(-?)\s*(₹|Rs\.?|INR)\s*", r"\1", text.replace("−", "-").removeprefix("'"), flags=re.IGNORECASE)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if _GROUPED.fullmatch(text):
        text = text.replace(",", "").replace(" ", "")
    if not _PLAIN.fullmatch(text):
        if re.fullmatch(r"[+-]?[\d.]*,\d+", text):
            raise ValueError("has a decimal comma; write decimals with a point")
        raise ValueError("is not a number")
    value = Decimal(text)
    if value and value.adjusted() >= MOST_DIGITS - 3:
        raise ValueError("is too large")
    if -int(value.as_tuple().exponent) > MOST_PLACES:
        # Only a program's binary noise runs this long.
        value = round(value, MOST_PLACES).normalize()
    return value


def day(text: str) -> date:
    """Year first, or day first in any spelling; or an Excel serial number."""
    text = re.sub(r"[T ]+(00?:00(:00(\.0+)?)?|12:00(:00)? ?AM)(\+05:?30)?$", "", text, flags=re.IGNORECASE)
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", text.lower())
    if re.fullmatch(r"[2-7]\d{4}(\.0+)?", text):
        return date(1899, 12, 30) + timedelta(days=int(text[:5]))
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != 3 or ":" in text:
        raise ValueError("is not a date such as 2025-07-28 or 28-07-2025")
    if parts[0].isalpha():
        parts = [parts[1], parts[0], parts[2]]
    year, month, number_ = parts if len(parts[0]) == 4 else parts[::-1]
    if month.isalpha() and len(month) >= 3:
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), month)
    try:
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(number_))
    except (ValueError, OverflowError):
        raise ValueError("is not a date; dates are read day first, as in 28-07-2025") from None
    if not FIRST_YEAR <= found.year <= LAST_YEAR:
        raise ValueError(f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return found


def _minute(hours: str, minutes: str, half: str | None) -> int:
    hour = int(hours) % 12 + (12 if half == "pm" else 0) if half else int(hours)
    if int(minutes) > 59 or hour * 60 + int(minutes) > MINUTES_PER_DAY:
        raise ValueError("is not a time of day")
    return hour * 60 + int(minutes)


def block(text: str, minutes: int) -> int:
    """A block's number, its start time, or its range of times."""
    count = blocks_per_day(minutes)
    if re.fullmatch(r"\d{1,6}(\.0+)?", text):
        found = int(text.partition(".")[0])
        if not 1 <= found <= count:
            raise ValueError(
                f"is not one of a day's {count} blocks of {minutes} minutes, which count from 1; "
                "for another length add a minutes column"
            )
        return found
    times = re.fullmatch(rf"{_TIME}(?:\s*(?:-|–|to)\s*{_TIME})?", text.lower())
    if not times:
        raise ValueError("is not a block number, a start time or a range such as 00:00-00:15")
    start = _minute(*times.group(1, 2, 3))
    if times[4] and (_minute(*times.group(4, 5, 6)) - start) % MINUTES_PER_DAY != minutes:
        raise ValueError(f"is not {minutes} minutes long; for another length add a minutes column")
    if start % minutes or start == MINUTES_PER_DAY:
        raise ValueError(f"is not the start of a {minutes}-minute block")
    return start // minutes + 1


def flag(text: str) -> bool:
    if text.lower() not in ("yes", "y", "true", "1", "no", "n", "false", "0"):
        raise ValueError("is neither yes nor no")
    return text.lower() in ("yes", "y", "true", "1")
