"""What a table must hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from common.calc.blocks import BLOCK_LENGTHS
from common.tables.values import squash

Kind = Literal["text", "choice", "number", "integer", "date", "block", "flag"]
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

    @property
    def headings(self) -> list[str]:
        """The headings that mean this column, best first."""
        return [squash(heading) for heading in (self.name, *self.synonyms)]


@dataclass(frozen=True)
class TableSpec:
    name: str
    columns: Sequence[Column]
    # Other file or sheet names that mean this table.
    synonyms: Sequence[str] = ()

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)


DATE = Column("date", "date", synonyms=("day", "delivery date", "reading date"))
BLOCK = Column(
    "block", "block", synonyms=("time block", "block no", "block number", "blk", "time slot", "slot", "time")
)
MINUTES = Column(
    "minutes", "choice", optional=True, choices=[str(n) for n in BLOCK_LENGTHS], synonyms=("block minutes",)
)
FROM = Column("from", "date", synonyms=("from date", "effective from", "valid from", "wef", "effective date"))
BLOCK_COLUMNS = (DATE, BLOCK, MINUTES)
