"""What a statement or report says, apart from how it is shown. Excel, PDF and the portal all render this."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from common.calc.blocks import INDIA
from common.calc.heat_map import HeatMap
from common.calc.wording import grouped


# Not frozen, which would double the cost of making a workbook's thousands.
@dataclass(slots=True, unsafe_hash=True)
class Formula:
    """A live spreadsheet formula, written by the product and never from a user's text. `value` shows elsewhere."""

    text: str
    value: Decimal | None = None


Cell = str | int | Decimal | date | Formula | None


@dataclass(frozen=True)
class Heading:
    """A column. Give `places` for figures, which are then aligned and grouped. Put the unit in the title."""

    title: str
    places: int | None = None


@dataclass(frozen=True)
class Grid:
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    total: Sequence[Cell] | None = None
    # Numbers of rows, from 0, that are subtotals.
    strong: Sequence[int] = ()
    empty: str = "None."
    # How many more rows follow, in a grid that holds only its first.
    left_out: int = 0


@dataclass(frozen=True)
class Section:
    """One sheet of the workbook, and one headed part of the PDF and the page."""

    title: str
    grids: Sequence[Grid] = ()
    notes: Sequence[str] = ()
    # Block detail is too long to print.
    workbook_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Letter:
    """A first page on the office's letterhead. Only the PDF has it."""

    office: str
    office_lines: Sequence[str]
    number: str
    date: str
    addressee: str
    subject: str
    # The one sentence that says what the reader is to do, and its amount in words.
    headline: str
    in_words: str
    # Each is a label and its value.
    figures: Sequence[tuple[str, str]]
    bank_details: Sequence[tuple[str, str]]
    paragraphs: Sequence[str]
    signatory: Sequence[str]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str = ""
    facts: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section] = field(default_factory=tuple)
    # Printed on every page: "Draft", "Trial", or a statement's number.
    mark: str = ""
    landscape: bool = False
    # Drawn in the PDF, after the first section.
    heat_map: HeatMap | None = None
    letter: Letter | None = None


def first_data_row(notes: Sequence[str] = ()) -> int:
    """For formulas: the sheet row on which an untitled grid's rows start, in any section but the first."""
    return 5 + (len(notes) + 1 if notes else 0)


def column_letters(index: int) -> str:
    """A sheet's column, counted from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def money(title: str) -> Heading:
    return Heading(f"{title} (₹)", 2)


def shown(cell: Cell, heading: Heading) -> str:
    """A cell as it is printed."""
    if isinstance(cell, Formula):
        cell = cell.value
    if cell is None:
        return ""
    if isinstance(cell, datetime):
        return f"{cell.astimezone(INDIA):%d %b %Y, %H:%M}"
    if isinstance(cell, date):
        return f"{cell:%d %b %Y}"
    return cell if isinstance(cell, str) else grouped(cell, heading.places)
