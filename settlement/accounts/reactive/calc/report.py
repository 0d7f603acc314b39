"""The State Reactive Account's statement (MP 7.15)."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal

from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.wording import plain, side
from registry.calc.provisions.reactive import ReactiveCharge
from registry.calc.rulebook import Rulebook
from settlement.accounts.reactive.calc.reserve import ReactiveSettlement
from settlement.accounts.reactive.calc.week import EntityDay, PointDay, ReactiveInputs, ReactiveResult
from settlement.statements.calc.account import NIL, Line
from settlement.statements.calc.statement import party, payers_and_receivers

SIGNS = (
    "Energy is net drawal, so injection is negative. Drawal at low voltage and injection at high voltage are payable; "
    "the reverse is receivable. A positive amount is payable by the entity."
)
CASES = {
    "I": "Case I: the payers cover the regional charge and the receivers. The rest goes to the reserve.",
    "II": "Case II: the payers do not cover the regional charge and the receivers. The reserve is drawn on first.",
    "III": "Case III: the region and the payers cover the receivers. The rest goes to the reserve.",
    "IV": "Case IV: the region and the payers do not cover the receivers. The reserve is drawn on first.",
    "V": "Case V: nobody pays in and the reserve is empty, so the receivers are not paid.",
}
# More rows than this are left to the workbook.
MOST_PRINTED = 500


def _energy_headings(inputs: ReactiveInputs, rulebook: Rulebook) -> list[Heading]:
    days = (inputs.monday + timedelta(days=number) for number in range(7))
    limits = {(rule.low_percent, rule.high_percent) for day in days if (rule := rulebook.find(ReactiveCharge, day))}
    names = ("Low voltage", "High voltage")
    if len(limits) == 1:
        low, high = limits.pop()
        names = (f"Below {plain(low)}%", f"Above {plain(high)}%")
    return [Heading(f"{name} (kVArh)", 1) for name in names]


def _energies(rows: Sequence[EntityDay | PointDay]) -> list[Cell]:
    return [sum((row.low_kvarh for row in rows), Decimal(0)), sum((row.high_kvarh for row in rows), Decimal(0))]


def _pool(settled: ReactiveSettlement) -> Section:
    rows = [
        (f"{'Deficit' if settled.brought_forward < 0 else 'Reserve'} brought forward", settled.brought_forward),
        ("Paid in by the entities", settled.payable),
        ("Received from the region" if settled.regional < 0 else "Paid to the region", -settled.regional + NIL),
        ("Due to the entities", -settled.receivable + NIL),
        ("Not paid to them, for lack of funds", settled.receivable - settled.paid_out),
    ]
    closing = "Deficit carried forward" if settled.carried_forward < 0 else "Reserve carried forward"
    notes = [CASES[settled.case]]
    if 0 < settled.paid_out < settled.receivable:
        notes.append("The receivers bear the rest of the shortfall pro rata. The payers pay their own charges in full.")
    grid = Grid([Heading("Item"), money("Amount")], rows, total=[closing, settled.carried_forward])
    return Section("Pool and reserve", [grid], notes)


def sections(
    inputs: ReactiveInputs, result: ReactiveResult, rulebook: Rulebook, entity: str | None = None
) -> Iterator[Section]:
    """The State's statement, or one entity's."""
    energy = _energy_headings(inputs, rulebook)
    lines = [line for line in result.lines if entity in (None, line.entity)]
    days: dict[str, list[EntityDay]] = {line.entity: [] for line in result.lines}
    for day in result.days:
        days[day.entity].append(day)

    def week(line: Line) -> list[Cell]:
        amounts = (line.unadjusted, line.amount, side(line.amount))
        return [party(line.entity, line.name), *_energies(days[line.entity]), *amounts]

    if entity is None:
        yield Section("Summary", [payers_and_receivers(result.lines, result.pool)])
    headings = [Heading("Entity"), *energy, money("Charge"), money("As settled"), Heading("Side")]
    yield Section("Week by entity", [Grid(headings, [week(line) for line in lines])], [SIGNS])
    if result.settled:
        yield _pool(result.settled)

    rows: list[list[Cell]] = []
    totals = []
    for line in lines:
        own = days[line.entity]
        rows += [[day.entity, day.date, *_energies([day]), day.paise_per_kvarh, day.amount] for day in own]
        totals.append(len(rows))
        rows.append([line.entity, "Week", *_energies(own), None, line.unadjusted])
    headings = [Heading("Entity"), Heading("Date"), *energy, Heading("Rate (paise/kVArh)", 2), money("Charge")]
    yield Section("Day by day", [Grid(headings, rows, strong=totals)])

    points: dict[tuple[str, str], list[PointDay]] = {}
    for point in inputs.points:
        if entity in (None, point.entity):
            points.setdefault((point.entity, point.point), []).append(point)
    rows, totals = [], []
    for key in sorted(points):
        rows += [[*key, point.date, *_energies([point])] for point in points[key]]
        totals.append(len(rows))
        rows.append([*key, "Week", *_energies(points[key])])
    grid = Grid([Heading("Entity"), Heading("Point"), Heading("Date"), *energy], rows, strong=totals)
    note = "Voltage is judged at each point. Energy has the sign and factor that the entity's formula gives the point."
    yield Section("Point by point", [grid], [note], workbook_only=len(rows) > MOST_PRINTED)
