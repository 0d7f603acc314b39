"""Stores the body of the State's statement as it was submitted, so that its page need not load the whole run."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from common.calc import codec
from common.calc.document import Cell, Formula, Grid, Heading, Section
from settlement.statements.calc.account import Line

# A page shows this much of a longer grid, which then has pages of its own.
SHOWN_ROWS = 100
_KINDS: dict[str, Callable[[str], Cell]] = {
    "Decimal": Decimal,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
}


@dataclass(frozen=True)
class StatementBody:
    lines: list[Line]
    pool: dict[str, Decimal]
    sections: list[Section]


def shortened(body: StatementBody) -> StatementBody:
    """Returns a copy with only the rows that the statement's first page shows."""

    def start_of(grid: Grid) -> Grid:
        return replace(grid, rows=grid.rows[:SHOWN_ROWS], left_out=max(0, len(grid.rows) - SHOWN_ROWS))

    return replace(body, sections=[replace(one, grids=list(map(start_of, one.grids))) for one in body.sections])


def _written(value: Any) -> Any:
    if isinstance(value, Formula):
        return value.value
    if isinstance(value, Decimal | date):
        return [type(value).__name__, str(value)]
    return vars(value)


def dumps(body: StatementBody) -> bytes:
    # A workbook's own sheets keep their places, since a page's address numbers the sections.
    sections = [replace(one, grids=()) if one.workbook_only else one for one in body.sections]
    tree = {"lines": codec.encode(body.lines), "pool": list(codec.encode(body.pool).items())}
    return json.dumps(tree | {"sections": sections}, default=_written, separators=(",", ":")).encode()


def _row(cells: Sequence[Any]) -> list[Cell]:
    return [_KINDS[cell[0]](cell[1]) if type(cell) is list else cell for cell in cells]


def _grid(kept: dict[str, Any]) -> Grid:
    headings, total = [Heading(**one) for one in kept["headings"]], kept["total"] and _row(kept["total"])
    return Grid(**kept | {"headings": headings, "rows": list(map(_row, kept["rows"])), "total": total})


def loads(data: bytes) -> StatementBody:
    tree = json.loads(data)
    return StatementBody(
        codec.decode(list[Line], tree["lines"]),
        {name: Decimal(amount) for name, amount in tree["pool"]},
        [Section(**one | {"grids": list(map(_grid, one["grids"]))}) for one in tree["sections"]],
    )
