"""Figures as Indian statements print them."""

import re
from decimal import Decimal

from common.calc.fixed import rounded

_COMMAS = re.compile(r"(?<=\d)(?=(\d\d)*\d{3}$)")


def grouped(value: Decimal | int, places: int | None = None) -> str:
    """Lakh and crore grouping: `1,23,45,678.90`. With no `places`, the value's own."""
    number = Decimal(value) if places is None else rounded(value, places)
    whole, point, fraction = f"{number.copy_abs():f}".partition(".")
    whole = _COMMAS.sub(",", whole)
    return f"{'-' if number < 0 else ''}{whole}{point}{fraction}"


def rupees(amount: Decimal | int) -> str:
    return f"{'-' if amount < 0 else ''}₹{grouped(Decimal(amount).copy_abs(), 2)}"


_UNITS = (
    *("", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten", "Eleven", "Twelve"),
    *("Thirteen", "Fourteen", "Fifteen", "Sixteen", "Seventeen", "Eighteen", "Nineteen"),
)
_TENS = ("", "", "Twenty", "Thirty", "Forty", "Fifty", "Sixty", "Seventy", "Eighty", "Ninety")


def _in_words(number: int) -> str:
    for size, name in ((10**7, "Crore"), (10**5, "Lakh"), (1000, "Thousand"), (100, "Hundred")):
        if number >= size:
            return f"{_in_words(number // size)} {name} {_in_words(number % size)}".strip()
    return _UNITS[number] if number < 20 else f"{_TENS[number // 10]}-{_UNITS[number % 10]}".strip("-")


def rupees_in_words(amount: Decimal | int) -> str:
    """An amount without its sign, as a cheque gives it: "Rupees One Lakh Five Thousand and Fifty Paise only"."""
    whole, paise = divmod(int(abs(rounded(amount, 2)) * 100), 100)
    more = f" and {_in_words(paise)} {'Paisa' if paise == 1 else 'Paise'}" if paise else ""
    return f"Rupees {_in_words(whole) or 'Zero'}{more} only"


def side(amount: Decimal | int) -> str:
    """Says whether a signed amount is payable or receivable. Positive is payable by the entity."""
    return "Payable" if amount > 0 else "Receivable" if amount < 0 else "Nil"


def plain(value: Decimal | int) -> str:
    """Decimal text with no exponent and no trailing zeros."""
    text = f"{Decimal(value):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{grouped(count)} {noun if count == 1 else plural or noun + 's'}"
