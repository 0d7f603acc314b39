"""Finds a table's row of headings, and which column stands where."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from common.tables import values
from common.tables.sheets import Sheet
from common.tables.spec import ENDS, STAMPS, STARTS, Column, TableSpec
from common.tables.units import split_unit

# A row with this many block numbers or times among its headings has its blocks across.
_FEWEST_ACROSS = 4
_STAMP = Column("date", synonyms=STAMPS)
_MEANINGS = {values.squash(one): end for end, ones in (("start", STARTS), ("end", ENDS)) for one in ones}


@dataclass(frozen=True)
class ColumnMap:
    """The headings under which someone else's layout gives a table's columns, and the options that it needs."""

    name: str
    table: str
    headings: Mapping[str, str]
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Headings:
    spec: TableSpec
    row: int = 0
    # More than one position is a fault.
    positions: dict[str, list[int]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    stamps: str = ""

    @property
    def lacking(self) -> list[str]:
        # The date's cells may hold the times as well.
        implied = {"block"} if self.spec.has_blocks else set()
        if self.across and self.spec.across:
            implied.add(self.spec.across.name)
        known = implied | set(self.positions)
        return [column.name for column in self.spec.columns if not column.optional and column.name not in known]

    @property
    def count(self) -> int:
        return len(self.positions) + 2 * bool(self.across)

    @property
    def has_values(self) -> bool:
        """A date and a block alone do not show which table this is."""
        figures = {column.name for column in self.spec.columns if column.kind == "number"}
        if self.across:
            return bool(self.spec.across and self.spec.across.units)
        return not (self.spec.has_blocks and figures) or bool(figures & set(self.positions))


@lru_cache(maxsize=4096)
def _understood(cell: str) -> tuple[str, str, str | None, bool]:
    """A heading whole, without its unit, the unit, and whether it names a block."""
    try:
        values.slot(values.clean(cell))
    except ValueError:
        return values.squash(cell), *split_unit(cell), False
    return values.squash(cell), "", None, True


def _find(column: Column, row: Sequence[str], taken: set[int]) -> list[int]:
    """Where a column's best heading stands. A unit beside it must be the column's own."""
    places: dict[str, list[int]] = {}
    for index, cell in enumerate(row):
        if cell and index not in taken:
            whole, bare, unit, _ = _understood(cell[:200])
            fits = unit and (unit in column.units or unit == column.unit)
            for heading in {whole, bare} if fits else {whole} - {""}:
                places.setdefault(heading, []).append(index)
    return next((places[heading] for heading in column.headings if heading in places), [])


def _in_row(spec: TableSpec, index: int, row: Sequence[str], mapped: Mapping[str, str]) -> Headings:
    found = Headings(spec, index)
    for name, heading in mapped.items():
        if places := [at for at, cell in enumerate(row) if values.clean(cell).casefold() == heading.casefold()]:
            found.positions[name] = places
    taken = {at for places in found.positions.values() for at in places}
    for column in spec.columns:
        if column.name not in mapped and (places := _find(column, row, taken)):
            found.positions[column.name] = places
    positions = found.positions
    if spec.has_blocks:
        if "date" not in positions and (places := _find(_STAMP, row, taken)):
            # A cell with both the date and the time makes a block number beside it needless.
            positions["date"] = places
            positions.pop("block", None)
        blocks = [at for at, cell in enumerate(row) if cell and _understood(cell[:200])[3]]
        if spec.across and "date" in positions and "block" not in positions and len(blocks) >= _FEWEST_ACROSS:
            found.across = blocks
            positions.pop(spec.across.name, None)
        if places := positions.get("block") or positions.get("date", []):
            found.stamps = _MEANINGS.get(values.squash(row[places[0]]), "")
    for name, places in positions.items():
        if spec.column(name).kind == "number" and (unit := _understood(row[places[0]][:200])[2]):
            found.units[name] = unit
    return found


def find_headings(spec: TableSpec, sheet: Sheet, mapping: ColumnMap | None = None) -> Headings:
    """The first of the rows that name the most columns."""
    mapped = mapping.headings if mapping else {}
    rows = [_in_row(spec, index, sheet.head[index], mapped) for index in sheet.worded_rows]
    return max(rows, key=lambda row: row.count, default=Headings(spec))
