"""Tables with a column to a source: Delhi SLDC's, and the older WBES's entitlements."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from common.calc.blocks import TABLE_MINUTES, blocks_per_day, describe_blocks
from common.calc.fixed import Fixed, energy_of
from common.errors import InputError
from common.tables import values
from scheduling.calc.megawatts import MOST_MW
from scheduling.calc.sources.lines import Source

T = TypeVar("T")
Rows = Sequence[Sequence[str]]
# The files print each part rounded, to four places or more.
_ROUNDING = Decimal("0.01")
_STAMP = re.compile(r"(\d{1,6})(DC|IS|En|DS)(\D{0,100}?)(\d{4}/\d\d/\d\d)", re.IGNORECASE)
_MEASURES = {"dc": "declared", "is": "injection", "en": "entitlement", "ds": "drawal"}
_SURPLUS = re.compile(r"(?<![a-z])(urs|surplus|un-?requisitioned)(?![a-z])|urs_?gencowise", re.IGNORECASE)
_DECLARED = re.compile(r"(?<![a-z])(dc(?![a-z])|declar)", re.IGNORECASE)
_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "average"})
_ADJUSTMENTS = {"openaccess": 1, "interdiscomtransfer": 1, "losses": -1, "idtexbil": 1}


class _Wide:
    def __init__(self, place: str, rows: Rows, top: int, headings: Sequence[str], decimal_comma: bool) -> None:
        self.place, self.rows, self.headings, self.decimal_comma = place, rows, headings, decimal_comma
        self.below = [row for row in range(top + 1, len(rows)) if any(rows[row]) and rows[row] != rows[top]]
        self.blocks: dict[int, int] = {}

    def read(self, row: int, column: int, reader: Callable[[str], T]) -> T:
        text = self.rows[row][column]
        try:
            return reader(text)
        except ValueError as error:
            cause = f"{text[:60]!r} {error}" if text else "the cell is blank"
            raise InputError(f"{self.place}, row {row + 1}, column {self.headings[column]}: {cause}.") from None

    def find_blocks(self, column: int) -> None:
        """In whatever order they come. A row with no block holds only totals, and one with a lone cell a remark."""
        for row in self.below:
            if values.squash(self.rows[row][column]) in _TOTALS:
                continue
            if self.rows[row][column] and sum(map(bool, self.rows[row])) > 1:
                block = self.read(row, column, lambda text: values.block(text, TABLE_MINUTES))
                if self.blocks.setdefault(block, row) != row:
                    raise InputError(
                        f"{self.place}, row {row + 1}: block {block} is also in row {self.blocks[block] + 1}."
                    )
        if self.blocks and (lacking := set(range(1, blocks_per_day(TABLE_MINUTES) + 1)) - set(self.blocks)):
            raise InputError(f"{self.place}: there is no row for {describe_blocks(lacking)}.")

    def mw(self, column: int) -> Fixed:
        return Fixed.of([self.read(self.blocks[block], column, self.figure) for block in sorted(self.blocks)])

    def figure(self, text: str) -> Decimal:
        if abs(figure := values.number(text, self.decimal_comma)) > MOST_MW:
            raise ValueError("is too large")
        return figure


def _heading_row(rows: Rows, *wanted: str) -> int | None:
    return next((n for n, row in enumerate(rows[:30]) if set(wanted) <= set(map(values.squash, row))), None)


def is_delhi(rows: Rows) -> bool:
    return _heading_row(rows, "timeslot", "revisionno") is not None


def is_entitlement(rows: Rows) -> bool:
    return bool(_heading_row(rows, "onbarent", "totalent"))


def _stamp(text: str) -> tuple[str, date, str, int]:
    if not (parts := _STAMP.fullmatch(text)):
        raise ValueError("is not a revision, kind and date such as 67DSBRPL2025/01/15")
    return _MEASURES[parts[2].lower()], values.day(parts[4]), parts[3], int(parts[1])


def is_named_as_declarations(place: str) -> bool:
    return bool(_DECLARED.search(place.rpartition("/")[2]))


def read_delhi(place: str, rows: Rows, decimal_comma: bool) -> Source | None:
    """None for a file that is only headings.

    Delhi stamps a file of un-requisitioned surplus as it does the declarations, so its name tells it apart here.
    """
    top = _heading_row(rows, "timeslot", "revisionno") or 0
    table = _Wide(place, rows, top, rows[top], decimal_comma)
    columns: dict[str, int] = {}
    for column, heading in enumerate(rows[top]):
        if heading and columns.setdefault(values.squash(heading), column) != column:
            raise InputError(f"{place}, row {top + 1}: column {heading} is there twice.")
    table.find_blocks(columns.pop("timeslot"))
    if not table.blocks:
        return None
    stamped = columns.pop("revisionno")
    stamps = {table.read(row, stamped, _stamp): row for row in table.blocks.values()}
    if len(stamps) > 1:
        raise InputError(
            f"{place}, row {max(stamps.values()) + 1}, column revisionno: the file mixes revisions or days."
        )
    source = Source(place, *next(iter(stamps)))
    if source.measure == "declared" and _SURPLUS.search(place.rpartition("/")[2]):
        source.measure = "surplus"
    columns.pop("discomcode", None)
    totals = {name: table.mw(columns.pop(name)) for name in ("totalexpp", "total", *_ADJUSTMENTS) if name in columns}
    for column in columns.values():
        source.add(rows[top][column], table.mw(column))
    if "totalexpp" in totals:
        source.check("Total_EXPP", list(source.lines.values()), totals["totalexpp"], _ROUNDING)
    if "total" in totals:
        source.net = totals["total"]
        others = [totals[name] * sign for name, sign in _ADJUSTMENTS.items() if name in totals]
        source.check("Total", [*source.lines.values(), *others], source.net, _ROUNDING)
    return source


def read_entitlement(place: str, rows: Rows, day: date, decimal_comma: bool) -> Source:
    """Two rows of headings: the station, and under it the part of its entitlement."""
    top = _heading_row(rows, "onbarent", "totalent") or 1
    upper, lower = list(rows[top - 1]), rows[top]
    for column in range(1, len(upper)):
        # A workbook merges a station's heading across its columns.
        upper[column] = upper[column] or (upper[column - 1] if lower[column] else "")
    table = _Wide(
        place, rows, top, [f"{one} {two}".strip() for one, two in zip(upper, lower, strict=True)], decimal_comma
    )
    single = {values.squash(name): column for column, name in enumerate(upper) if not lower[column]}
    if "timeblock" not in single:
        raise InputError(f"{place}, row {top}: there is no column Time Block.")
    table.find_blocks(single["timeblock"])
    if not table.blocks:
        raise InputError(f"{place}: there are headings but no blocks.")
    source = Source(place, "regional_entitlement", day)
    parts = {(upper[column], values.squash(name)): column for column, name in enumerate(lower) if name}
    footer = next((row for row in table.below if "mwhr" in map(values.squash, rows[row][:3])), None)
    for (station, part), column in parts.items():
        if part == "totalent":
            source.add(station, mw := table.mw(column))
            own = [table.mw(parts[station, bar]) for bar in ("onbarent", "offbarent") if (station, bar) in parts]
            source.check(f"{station} Total Ent", own, mw, _ROUNDING)
            energy = energy_of(mw, TABLE_MINUTES).total()
            if footer and abs(table.read(footer, column, table.figure) - energy) > _ROUNDING:
                raise InputError(
                    f"{place}, row {footer + 1}, column {table.headings[column]}: the blocks add to {energy} MWh."
                )
    source.checks = ["Total Ent", *(["MWHR"] if footer else [])]
    if "grandtotal" in single:
        source.check("Grand Total", list(source.lines.values()), table.mw(single["grandtotal"]), _ROUNDING)
    return source
