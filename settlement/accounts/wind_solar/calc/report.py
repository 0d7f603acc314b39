"""The statement of the wind and solar account, its block detail, and the list of members' shares."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.fixed import maximum
from registry.calc.describe import dates_of
from registry.calc.rulebook import Rulebook
from settlement.accounts.wind_solar.calc import charges
from settlement.accounts.wind_solar.calc.inputs import Day, WindSolarInputs
from settlement.accounts.wind_solar.calc.week import Total, WindSolarResult
from settlement.accounts.wind_solar.provisions import ErrorTable
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party

OPEN_SECTIONS = ("Pooling stations", "Tables of charges")
# More rows than this are left to the workbook.
MOST_PRINTED = 500
_BASES = {"capacity": "available capacity", "schedule": "the schedule"}


def _amounts_grid(headings: list[Heading], rows: Sequence[tuple[list[Cell], Decimal, Decimal]]) -> Grid:
    """Each row is its leading cells and its amounts before and after the cap, which shows only if it had an effect."""
    is_capped = any(before != after for _, before, after in rows)

    def amounts(before: Decimal, after: Decimal) -> list[Cell]:
        return [before, after - before, after] if is_capped else [after]

    titles = ("Before the cap", "Yearly cap", "Payable") if is_capped else ("Payable",)
    total = amounts(sum((row[1] for row in rows), NIL), sum((row[2] for row in rows), NIL))
    return Grid(
        [*headings, *map(money, titles)],
        [[*cells, *amounts(before, after)] for cells, before, after in rows],
        total=["Total", *[None] * (len(headings) - 1), *total],
    )


def stations_section(inputs: WindSolarInputs, totals: Sequence[Total]) -> Section:
    energy: dict[tuple[str, str], list[Decimal]] = defaultdict(lambda: [Decimal(0)] * 3)
    for day in inputs.days:
        scheduled, actual = (maximum(one, 0).sum(1).decimals() for one in (day.scheduled_mwh, day.actual_mwh))
        curtailed = day.is_curtailed.sum(axis=1).tolist()
        for station, *figures in zip(day.stations, scheduled, actual, curtailed, strict=True):
            own = energy[station.code, station.qca]
            own[:] = [before + more for before, more in zip(own, figures, strict=True)]
    headings = [Heading("Pooling station"), Heading("QCA"), Heading("Scheduled (MWh)", 3), Heading("Actual (MWh)", 3)]
    rows: list[tuple[list[Cell], Decimal, Decimal]] = [
        ([party(one.entity, one.name), one.qca, *energy[one.entity, one.qca]], one.unadjusted, one.amount)
        for one in totals
    ]
    return Section("Pooling stations", [_amounts_grid([*headings, Heading("Blocks curtailed", 0)], rows)])


def members_section(totals: Sequence[Total]) -> Section:
    rows: list[tuple[list[Cell], Decimal, Decimal]] = [
        ([party(one.entity, one.name) or "Other members", one.station, one.qca], one.unadjusted, one.amount)
        for one in totals
    ]
    grid = _amounts_grid([Heading("Member"), Heading("Pooling station"), Heading("QCA")], rows)
    note = "A member pays its share to its QCA, and the QCA pays the pool."
    return Section("Members' shares", [grid], [note], workbook_only=len(rows) > MOST_PRINTED)


def cap_sections(result: WindSolarResult) -> Iterator[Section]:
    if result.carried_forward:
        headings = [Heading("Pooling station"), *map(money, ("Charges before the cap", "Cap so far", "Charged"))]
        rows = [
            (code, year.charges, year.ceiling, charges.charged_so_far(year))
            for code, year in sorted(result.carried_forward.items())
        ]
        note = "What the cap holds back is charged later in the financial year, if generation makes room for it."
        yield Section("The year so far", [Grid(headings, rows)], [note])


def _table_grid(table: ErrorTable) -> Grid:
    ends = [*(one.from_percent for one in table.slices[1:]), None]
    return Grid(
        [Heading("Error beyond (%)", 2), Heading("Up to (%)", 2), Heading("Rate (paise/kWh)", 2)],
        [(one.from_percent, end, one.paise_per_kwh) for one, end in zip(table.slices, ends, strict=True)],
        f"{table.label}, as a share of {_BASES[table.of]}. {dates_of(table)}. {table.clause}"
        + (" (unverified)" if table.unverified else ""),
    )


def tables_section(inputs: WindSolarInputs, rulebook: Rulebook) -> Section:
    tables = {
        (table.label, table.from_date): table
        for day in inputs.days
        for table, _ in charges.rows_by_table(day, rulebook)
    }
    return Section("Tables of charges", [_table_grid(tables[key]) for key in sorted(tables)])


def sections(inputs: WindSolarInputs, result: WindSolarResult, rulebook: Rulebook) -> Iterator[Section]:
    rows: list[tuple[list[Cell], Decimal, Decimal]] = [
        ([party(line.entity, line.name)], line.unadjusted, line.amount) for line in result.lines
    ]
    note = "Each qualified coordinating agency (QCA) pays the charges of its pooling stations."
    yield Section("Summary", [_amounts_grid([Heading("QCA")], rows)], [note])
    yield stations_section(inputs, result.stations)
    yield members_section(result.members)
    yield from cap_sections(result)
    yield tables_section(inputs, rulebook)


def rows_of(day: Day, code: str | None) -> list[tuple[int, int | None]]:
    """The stations that make up an entity's day, each with the entity's own row if it is a member there."""
    found: list[tuple[int, int | None]] = [
        (row, None) for row, station in enumerate(day.stations) if code in (None, station.code, station.qca)
    ]
    if found:
        return found
    row_of = {station.code: row for row, station in enumerate(day.stations)}
    return [(row_of[member.station], row) for row, member in enumerate(day.members) if member.code == code]


def block_grid(inputs: WindSolarInputs, result: WindSolarResult, code: str | None) -> Grid:
    """Each block before the yearly cap, for a QCA, a station or a member. With no code, for every QCA."""
    rows: list[tuple[Cell, ...]] = []
    for day, priced in zip(inputs.days, result.days, strict=True):
        for row, member_row in rows_of(day, code):
            station = day.stations[row]
            amounts = priced.amount[row] if member_row is None else priced.member_amount[member_row]
            arrays = (amounts, day.available_mwh[row], day.scheduled_mwh[row], day.actual_mwh[row])
            rows += [
                (code or station.qca, day.date, block, amount, station.code, *energies)
                for block, (amount, *energies) in enumerate(zip(*(one.decimals() for one in arrays), strict=True), 1)
            ]
    headings = [Heading("entity"), Heading("date"), Heading("block", 0), Heading("amount", 2), Heading("station")]
    return Grid([*headings, *(Heading(f"{name}_mwh", 4) for name in ("available", "scheduled", "actual"))], rows)


def listings(result: WindSolarResult) -> dict[str, Grid]:
    def listed(totals: Sequence[Total]) -> list[tuple[Cell, ...]]:
        amounts: dict[tuple[str, str], Decimal] = defaultdict(lambda: NIL)
        for one in totals:
            amounts[one.entity, one.station] += one.amount
        return [(*key, amount) for key, amount in amounts.items()]

    entity, amount = Heading("entity"), Heading("amount", 2)
    return {
        "stations": Grid(
            [entity, Heading("qca"), amount], [(one.entity, one.qca, one.amount) for one in result.stations]
        ),
        "members": Grid([entity, Heading("station"), amount], listed(result.members)),
    }
