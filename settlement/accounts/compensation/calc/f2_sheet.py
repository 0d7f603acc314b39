"""Format F-2 as the order prints it, items down and units across: written, and read back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from common.calc.blocks import Period
from common.calc.document import Cell, Document, Grid, Heading, Section
from common.errors import InputError
from common.tables import values
from common.tables.months import MONTH
from common.tables.sheets import Sheet
from common.tables.spec import Column, TableSpec
from common.tables.table import Table
from settlement.accounts.compensation.calc.format_f2 import ITEMS, Item

CLAIM = "Compensation claimed for the month (₹)"
MOST_CLAIMED = 10**12
TABLE = TableSpec(
    "format_f2",
    [
        Column("station", synonyms=("station code", "generator", "plant")),
        MONTH,
        Column("unit", synonyms=("unit no",)),
        *(Column(item.name, "number", optional=not item.needed, synonyms=(item.label, item.title)) for item in ITEMS),
        Column("claimed", "number", optional=True, least=-MOST_CLAIMED, most=MOST_CLAIMED, synonyms=(CLAIM,)),
    ],
    ("f2",),
)
_MOST_ROWS = 200
_NOT_UNITS = frozenset({"", "srno", "sno", "slno", "remark", "remarks", "unit", "units", "uom"})


def form_grid(units: Sequence[str], figures: Sequence[dict[str, Decimal | None]]) -> Grid:
    """`figures` has each unit's items, as far as they are known."""
    rows: list[list[Cell]] = [
        [number, item.title, *(unit.get(item.name) for unit in figures)] for number, item in enumerate(ITEMS, 1)
    ]
    return Grid([Heading("Sr. No"), Heading("Item"), *map(Heading, units)], rows)


def form_document(station: str, month: Period, grid: Grid, claimed: Decimal | None) -> Document:
    facts = [("Station", station), ("Month", month.code), (CLAIM, "" if claimed is None else f"{claimed:f}")]
    return Document("Monthly information to the SLDC", facts=facts, sections=[Section("Format F-2", [grid])])


def _label(text: str) -> str:
    """Without the unit of measure, which each station writes its own way."""
    return values.squash(re.sub(r"\(.*?\)", "", text))


_ITEMS: dict[str, Item] = {_label(item.label): item for item in ITEMS}
_FACTS = {
    _label(text): name for name in ("station", "month", "claimed") for text in (name, *TABLE.column(name).synonyms)
}


def _item_column(sheet: Sheet) -> int | None:
    for column in range(min(sheet.cells.shape[1], 6)):
        if len({_label(cell) for cell in sheet.cells[:_MOST_ROWS, column]} & set(_ITEMS)) > len(_ITEMS) // 2:
            return column
    return None


def is_form(sheet: Sheet) -> bool:
    return _item_column(sheet) is not None


class _Transposed(Table):
    """Each row of the table is a column of the sheet."""

    def __init__(self, place: str, cells: dict[str, list[str]]) -> None:
        self._units = cells["unit"]
        arrays = {name: np.array(column, dtype=object) for name, column in cells.items()}
        super().__init__(TABLE, place, np.arange(len(self._units)), arrays)

    def where(self, row: int) -> str:
        return f"{self.place}, {self._units[row]}"


@dataclass(frozen=True)
class _Layout:
    rows: list[list[str]]
    labels: int

    def facts(self) -> dict[str, str]:
        """Each is in the cell after its name, or after a colon in the same cell."""
        found: dict[str, str] = {}
        for row in self.rows:
            label, *rest = [cell for cell in row if cell] or [""]
            label, _, tail = label.partition(":")
            if (name := _FACTS.get(_label(label))) and (given := tail.strip() or "".join(rest[:1])):
                found[name] = given
        return found

    def items(self, place: str) -> dict[Item, int]:
        found: dict[Item, int] = {}
        for number, row in enumerate(self.rows):
            if (item := _ITEMS.get(_label(row[self.labels]))) and found.setdefault(item, number) != number:
                raise InputError(f"{place}, row {number + 1}: {item.label} is there twice.")
        if lacking := [item.label for item in ITEMS if item.needed and item not in found]:
            raise InputError(f"{place}: Format F-2 has no row for {', '.join(lacking)}.")
        return found

    def headings(self, top: int) -> dict[int, str]:
        """From the nearest row above the items that names a unit, and does not just letter the columns."""
        for row in reversed(self.rows[:top]):
            names = {at: re.sub(r"\s*\([a-zA-Z]\)$", "", cell) for at, cell in enumerate(row) if at > self.labels}
            if named := {at: name for at, name in names.items() if _label(name) not in _NOT_UNITS}:
                return named
        return {}


def read_form(sheet: Sheet, station: str = "", month: str = "") -> Table:
    """As the `format_f2` table. `station` and `month` serve where the sheet does not say."""
    layout = _Layout([list(map(values.clean, row)) for row in sheet.cells[:_MOST_ROWS]], _item_column(sheet) or 0)
    facts = {"station": station, "month": month} | layout.facts()
    if lacking := [name.capitalize() for name in ("station", "month") if not facts[name]]:
        raise InputError(
            f"{sheet.place}: above the items, add a row for {' and '.join(lacking)}, with its value beside it."
        )
    items = layout.items(sheet.place)
    headings = layout.headings(min(items.values()))
    totals = next((at for at, name in headings.items() if values.squash(name) == "total"), None)
    # The printed form has four unit columns, whatever the station has.
    units = {
        at: name
        for at, name in headings.items()
        if at != totals and any(layout.rows[row][at].lower() not in values.BLANKS for row in items.values())
    }
    if not units:
        raise InputError(f"{sheet.place}: no column is headed by a unit's name and has figures under it.")

    def cell(item: Item, at: int) -> str:
        row = layout.rows[items[item]]
        text = row[at] or (row[totals] if totals is not None and not item.adds_up else "")
        return text.removesuffix("%").rstrip() if item.measure == "%" else text

    cells = {name: [text] * len(units) for name, text in facts.items()} | {"unit": list(units.values())}
    return _Transposed(sheet.place, cells | {item.name: [cell(item, at) for at in units] for item in items})
