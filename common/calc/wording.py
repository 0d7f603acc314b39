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


def side(amount: Decimal | int) -> str:
    """Says whether a signed amount is payable or receivable. Positive is payable by the entity."""
    return "Payable" if amount > 0 else "Receivable" if amount < 0 else "Nil"


def plain(value: Decimal | int) -> str:
    """Decimal text with no exponent and no trailing zeros."""
    text = f"{Decimal(value):f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{grouped(count)} {noun if count == 1 else plural or noun + 's'}"
