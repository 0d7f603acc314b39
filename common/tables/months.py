"""Reads a table's `month` column, however the month is written."""

import re

from common.calc.blocks import Period
from common.tables import values
from common.tables.spec import Column
from common.tables.table import Record

MONTH = Column("month", longest=40, synonyms=("for the month",))


def month_of(text: str, month_first: bool = False) -> Period:
    """Reads `2025-07`, `07/2025`, `Jul-25`, `July 2025`, or any date in the month."""
    for spelling in (text, f"{text}-01" if re.match(r"[0-9]{4}\D", text) else f"1-{text}"):
        try:
            return Period.containing("month", values.day(spelling, month_first and spelling == text))
        except ValueError:
            continue
    raise ValueError(f"{text!r} is not a month such as 2025-07")


def month_in(row: Record) -> Period:
    try:
        return month_of(row["month"], row.month_first)
    except ValueError as error:
        row.refuse("month", str(error))
