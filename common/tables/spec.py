"""Describes an input table: its columns, their types and limits, and the other names that they may go by."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

from common.calc.blocks import BLOCK_LENGTHS
from common.tables.units import split_unit
from common.tables.values import squash

Kind = Literal["text", "choice", "number", "integer", "date", "block", "flag"]
Rows = Sequence[Sequence[str]]
CODE_LENGTH = 100


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = "text"
    # The column may be absent, and its cells blank.
    optional: bool = False
    # The column must be there, but its cells may be blank.
    blank: bool = False
    synonyms: Sequence[str] = ()
    choices: Sequence[str] = ()
    least: Decimal | int | None = None
    most: Decimal | int | None = None
    longest: int = CODE_LENGTH
    # Units that the heading may state, for the importer to convert. Otherwise the name says the unit.
    units: Sequence[str] = ()
    # If given, a heading with any other unit is not this column's. With `needs_unit`, nor is one with no unit.
    heading_units: Sequence[str] = ()
    needs_unit: bool = False
    # True of the last block of a span, where a plain time is the moment at which the span ends.
    time_is_end: bool = False

    @cached_property
    def unit(self) -> str | None:
        return "rs" if self.name == "amount" else split_unit(self.name)[1]

    @cached_property
    def headings(self) -> list[str]:
        """The headings that mean this column, best first."""
        return [squash(heading) for heading in (self.name, *self.synonyms)]


@dataclass(frozen=True)
class TableSpec:
    name: str
    columns: Sequence[Column]
    # Other file or sheet names that mean this table.
    synonyms: Sequence[str] = ()
    # Someone else's layout. It has no template, and gives way to a table of our own unless one of `options` is set.
    foreign: bool = False
    options: Sequence[str] = ()
    # A row with a cell that says just this ends the data.
    ends_at: str = ""
    # For a layout that has more than a table on its sheet. Given the first rows and a function that reads them all,
    # it returns the rows as a plain table, or None if the sheet is not of this layout.
    tidy: Callable[[Rows, Callable[[], Rows]], list[list[str]] | None] | None = None
    # True of a report that gives each date once, above its blocks, and has rows of averages between the days.
    grouped_by_date: bool = False
    # The options that hold for every file of a published layout.
    assumes: Mapping[str, str] = field(default_factory=dict, hash=False)

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def has_blocks(self) -> bool:
        return {("date", "date"), ("block", "block")} <= {(column.name, column.kind) for column in self.columns}

    @cached_property
    def across(self) -> Column | None:
        """The column whose values a sheet with its blocks across holds."""
        figures = [one for one in self.columns if one.kind == "number" and (one.units or not one.optional)]
        return figures[0] if self.has_blocks and figures and (len(figures) == 1 or figures[0].units) else None


# Headings of a time that say which end of the block it marks.
STARTS = ("start time", "interval start", "period start", "block start", "from time", "time from", "start")
ENDS = (
    "end time",
    "interval end",
    "period end",
    "block end",
    "to time",
    "time to",
    "end",
    "interval ending",
    "period ending",
    "time ending",
)
# Headings of a date and time in one cell.
_CLOCKS = ("rtc", "real time clock", "real time clock date and time", "rtc date time", "0.0.1.0.0.255")
STAMPS = ("timestamp", "date time", "date and time", *_CLOCKS, "reading time", *STARTS, *ENDS, "time")
DATE = Column("date", "date", synonyms=("delivery date", "reading date", "day"))
_BLOCKS = ("time block", "block no", "block number", "blk", "blk no", "time slot", "slot", "slot no")
BLOCK = Column("block", "block", synonyms=(*_BLOCKS, *STARTS, *ENDS, "time", "time period", "interval"))
MINUTES = Column(
    "minutes",
    "choice",
    optional=True,
    choices=[str(n) for n in BLOCK_LENGTHS],
    synonyms=("block minutes", "block length", "interval minutes", "integration period"),
)
FROM = Column("from", "date", synonyms=("from date", "effective from", "valid from", "wef", "effective date"))
BLOCK_COLUMNS = (DATE, BLOCK, MINUTES)
