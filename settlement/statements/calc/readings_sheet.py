"""An entity's readings as a sheet, with its metering formula as a live spreadsheet formula."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.calc.document import Cell, Formula, Grid, Heading, Section, column_letters, first_data_row
from common.calc.series import Series
from metering.calc import formula, trace
from metering.calc.trace import PointTrace, Trace

# Excel takes no longer a formula.
LONGEST_FORMULA = 8192
_NOTES = ["Readings are kWh before the multiplier. The live formula multiplies them and applies the entity's formula."]
_LEADING = [Heading("Date"), Heading("Block", 0), Heading("Actual, live (MWh)", 6), Heading("Stood in")]


@dataclass(frozen=True)
class ReadingsSheets:
    sections: list[Section]
    # The cell that works out each day and block's actual energy.
    cells: dict[tuple[date, int], str]


class _TooLong(Exception):
    pass


def values_of(series: Series) -> list[Decimal | None]:
    cells = zip(series.values.decimals(), series.present.tolist(), strict=True)
    return [value if there else None for value, there in cells]


def _expression(node: formula.Node, point: Callable[[str], str]) -> str:
    """Built from the parsed tree, so that none of a user's text reaches the spreadsheet."""
    if isinstance(node, Decimal):
        return f"{node:f}"
    if isinstance(node, formula.Point):
        return point(node.name)
    if isinstance(node, formula.Sum):
        text = "".join(("+" if sign > 0 else "-") + _expression(term, point) for sign, term in node.terms)
        text = f"({text.removeprefix('+')})"
    else:
        text = "*".join(_expression(factor, point) for factor in node.factors)
        text += "".join(f"/({_expression(divisor, point)})" for divisor in node.divisors)
        text = f"ROUND({text},{formula.QUOTIENT_PLACES})" if node.divisors else text
    if len(text) > LONGEST_FORMULA:
        raise _TooLong
    return text


def _template(traced: Trace) -> str | None:
    """The formula with `{0}`, `{1}`... for its points, or None if it is too long for a spreadsheet."""
    known = {point.point: f"{{{index}}}" for index, point in enumerate(traced.points)}

    def point(name: str) -> str:
        if name not in known:
            known[name] = _expression(formula.parse(traced.computed[name]), point)
        return known[name]

    try:
        return _expression(formula.parse(traced.formula), point)
    except (_TooLong, RecursionError):
        return None


class _Layout:
    def __init__(self, traces: Mapping[date, Trace]) -> None:
        points = sorted({point.point for traced in traces.values() for point in traced.points})
        self.columns = {name: len(_LEADING) + index for index, name in enumerate(points)}
        self.meters: dict[tuple[str, str, Decimal], int] = {}
        self.rows: list[list[Cell]] = []
        self.cells: dict[tuple[date, int], str] = {}

    def _factor(self, point: str, meter: str, multiplier: Decimal) -> str:
        return f"*Meters!$D${first_data_row() + self.meters.setdefault((point, meter, multiplier), len(self.meters))}"

    def _blocks(self, point: PointTrace) -> tuple[list[Decimal | None], list[str]]:
        """The blocks' readings, and what turns each into MWh. A substitute is given as primary kWh."""
        readings = values_of(point.kwh)
        factors = [self._factor(point.point, point.meter, point.multiplier) if point.meter else ""] * len(readings)
        if others := [index for index, source in enumerate(point.sources) if source != "main"]:
            mwh = values_of(point.mwh.times(1000))
            for index in others:
                readings[index], factors[index] = mwh[index], "/1000"
        for other in point.stand_ins:
            kwh, factor = values_of(other.kwh), self._factor(point.point, other.meter, other.multiplier)
            for block in other.blocks:
                readings[block - 1], factors[block - 1] = kwh[block - 1], factor
        return readings, factors

    def add(self, day: date, traced: Trace) -> None:
        template, energies = _template(traced), trace.recompute(traced).decimals()
        first = first_data_row(_NOTES) + len(self.rows)
        numbers = list(map(str, range(first, first + len(energies))))
        readings: list[Sequence[Cell]] = [[None] * len(energies)] * len(self.columns)
        terms, gaps, stood = [], set[int](), dict[int, list[str]]()
        for point in traced.points:
            column, (kwh, factors) = self.columns[point.point], self._blocks(point)
            readings[column - len(_LEADING)], letter = kwh, column_letters(column)
            terms.append([letter + number + factor for number, factor in zip(numbers, factors, strict=True)])
            for index, source in enumerate(point.sources):
                if source != "main":
                    stood.setdefault(index, []).append(f"{point.point}: {source}")
            gaps.update(index for index, value in enumerate(kwh) if value is None)
        for index, (own, cells) in enumerate(zip(zip(*terms, strict=True), zip(*readings, strict=True), strict=True)):
            energy: Cell = None
            if index not in gaps:
                text = f"={template.format(*own)}" if template else ""
                energy = Formula(text, energies[index]) if 0 < len(text) <= LONGEST_FORMULA else energies[index]
                self.cells[day, index + 1] = f"Readings!C{numbers[index]}"
            self.rows.append([day, index + 1, energy, "; ".join(stood.get(index, ())) or None, *cells])


def readings_sheets(traces: Mapping[date, Trace]) -> ReadingsSheets:
    traces = {day: traced for day, traced in sorted(traces.items()) if traced.formula}
    if not traces:
        return ReadingsSheets([], {})
    layout = _Layout(traces)
    for day, traced in traces.items():
        layout.add(day, traced)
    meters = Grid(
        [Heading("Point"), Heading("Meter"), Heading("Multiplier", 3), Heading("MWh to a unit read, live", 6)],
        [
            (*key, Formula(f"=C{first_data_row() + index}/1000", key[2].scaleb(-3)))
            for key, index in layout.meters.items()
        ],
    )
    formulas = Grid(
        [Heading("Date"), Heading("Of"), Heading("Formula")],
        [
            (day, name, text)
            for day, traced in traces.items()
            for name, text in {"The entity": traced.formula, **traced.computed}.items()
        ],
        "Formulas",
    )
    notes = [(day, point.point, note) for day, one in traces.items() for point in one.points for note in point.notes]
    substitutions = [Grid([Heading("Date"), Heading("Point"), Heading("How")], notes, "Substitutions")] if notes else []
    own = [(day, at.point, at.supplied_by) for day, one in traces.items() for at in one.points if at.supplied_by]
    supplied = [Grid([*map(Heading, ("Date", "Point", "By"))], own, "Readings supplied by an entity")] if own else []
    readings = Grid([*_LEADING, *(Heading(f"{name} (kWh)", 3) for name in layout.columns)], layout.rows)
    sections = [
        Section("Readings", [readings], _NOTES, workbook_only=True),
        Section("Meters", [meters, formulas, *substitutions, *supplied], workbook_only=True),
    ]
    return ReadingsSheets(sections, layout.cells)
