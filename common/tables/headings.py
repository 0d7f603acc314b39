"""Finds a table's row of headings, and which column stands where."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from common.tables import values
from common.tables.sheets import OBIS_CODE, Sheet
from common.tables.spec import ENDS, STAMPS, STARTS, Column, TableSpec
from common.tables.units import split_inner_unit, split_unit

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
        """Whether any column besides the date and block was found, since those two fit every block table."""
        figures = {column.name for column in self.spec.columns if column.kind == "number"}
        if self.across:
            return bool(self.spec.across and self.spec.across.units)
        return not (self.spec.has_blocks and figures) or bool(figures & set(self.positions))


def _spread(cells: tuple[str, ...]) -> list[str]:
    """Gives each column its own part of a heading, such as `Date | Hour | Time Block`, that is merged across them."""
    spread = list(cells)
    for at, cell in enumerate(cells):
        parts = cell.split("|")
        under = cells[at + 1 : at + len(parts)]
        if under and len(under) == len(parts) - 1 and not "".join(under).strip():
            spread[at : at + len(parts)] = parts
    return spread


class _Row:
    """A row that may be the headings, indexed once for all the tables that it is tried against."""

    def __init__(self, cells: tuple[str, ...]) -> None:
        self.cells = cells
        self.blocks: list[int] = []
        self.units: dict[int, str] = {}
        # Positions by heading, and by what is left of a heading without its unit.
        self._whole: dict[str, list[int]] = {}
        self._bare: dict[str, list[int]] = {}
        for index, cell in enumerate(_spread(cells)):
            if code := OBIS_CODE.search(cell[:200]):
                self._whole.setdefault(values.squash(code[0]), []).append(index)
                cell = cell.replace(code[0], " ")
            if not (text := values.clean(cell[:200])):
                continue
            try:
                values.slot(text)
                self.blocks.append(index)
            except ValueError:
                self._whole.setdefault(values.squash(text) or text, []).append(index)
                bare, unit = split_unit(text) if split_unit(text)[1] else split_inner_unit(text)
                if unit:
                    self.units[index] = unit
                # A unit beside an OBIS code is that quantity's, and not a heading that gives only a unit.
                if unit and (bare or not code):
                    self._bare.setdefault(bare, []).append(index)

    def find(self, column: Column, taken: set[int]) -> list[int]:
        """Where a column's best heading stands. A unit beside it must be the column's own."""
        for heading in column.headings:
            if heading in self._whole or heading in self._bare:
                units = (*(column.heading_units or column.units), column.unit)
                own = [at for at in self._bare.get(heading, ()) if self.units[at] in units]
                if places := sorted({*(() if column.needs_unit else self._whole.get(heading, ())), *own} - taken):
                    return places
        return []


_indexed = lru_cache(maxsize=256)(_Row)


def _in_row(spec: TableSpec, index: int, row: _Row, mapped: Mapping[str, str]) -> Headings:
    found = Headings(spec, index)
    for name, heading in mapped.items():
        if places := [at for at, cell in enumerate(row.cells) if values.clean(cell).casefold() == heading.casefold()]:
            found.positions[name] = places
    taken = {at for places in found.positions.values() for at in places}
    for column in spec.columns:
        if column.name not in mapped and (places := row.find(column, taken)):
            found.positions[column.name] = places
    positions = found.positions
    if spec.has_blocks:
        if "date" not in positions and (places := row.find(_STAMP, taken)):
            # A cell with both the date and the time makes a block number beside it needless.
            positions["date"] = places
            positions.pop("block", None)
        if spec.across and "date" in positions and "block" not in positions and len(row.blocks) >= _FEWEST_ACROSS:
            found.across = row.blocks
            positions.pop(spec.across.name, None)
        if places := positions.get("block") or positions.get("date", []):
            found.stamps = _MEANINGS.get(values.squash(row.cells[places[0]]), "")
    for name, places in positions.items():
        if spec.column(name).kind == "number" and (unit := row.units.get(places[0])):
            found.units[name] = unit
    return found


def find_headings(spec: TableSpec, sheet: Sheet, mapping: ColumnMap | None = None) -> Headings:
    """Finds the row of headings: the first of the rows that name the most of the table's columns."""
    mapped = mapping.headings if mapping else {}
    rows = [_in_row(spec, index, _indexed(tuple(sheet.head[index])), mapped) for index in sheet.worded_rows]
    return max(rows, key=lambda row: row.count, default=Headings(spec))
