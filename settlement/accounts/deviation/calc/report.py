"""The State UI Account's statement (MP 7.4), and its block detail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.calc.blocks import block_times, describe_blocks
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.wording import plain, rupees, side
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc.inputs import DeviationInputs
from settlement.accounts.deviation.calc.result import BlockSlice, DeviationResult, FixedCharge, block_slices
from settlement.accounts.deviation.calc.tariff import tariff_grids
from settlement.statements.calc.account import NIL
from settlement.statements.calc.statement import party, payers_and_receivers

SIGNS = "Deviation is actual less scheduled. A positive amount is payable by the entity, and a negative one receivable."
_EVENTS = {"disturbance": "Grid disturbance", "bottleneck": "Transmission constraint", "suspension": "Suspension"}


@dataclass(frozen=True)
class EntityDay:
    date: date
    scheduled_mwh: Decimal
    actual_mwh: Decimal
    estimated_mwh: Decimal
    unadjusted: Decimal
    amount: Decimal


def entity_days(inputs: DeviationInputs, result: DeviationResult) -> dict[str, list[EntityDay]]:
    found: dict[str, list[EntityDay]] = {}
    for given, day in zip(inputs.days, result.days, strict=True):
        arrays = (day.scheduled_mwh, day.actual_mwh, abs(given.estimated_mwh))
        for code, scheduled, actual, estimated, amount in zip(
            given.codes, *(one.sum(1).decimals() for one in arrays), day.totals().decimals(), strict=True
        ):
            after = day.matched.amounts[code] if day.matched else amount
            found.setdefault(code, []).append(EntityDay(day.date, scheduled, actual, estimated, amount, after))
    return dict(sorted(found.items()))


def figures_of(days: Sequence[EntityDay], matched: bool) -> list[Cell]:
    scheduled = actual = unadjusted = amount = NIL
    for day in days:
        scheduled, actual = scheduled + day.scheduled_mwh, actual + day.actual_mwh
        unadjusted, amount = unadjusted + day.unadjusted, amount + day.amount
    return [scheduled, actual, actual - scheduled, *([unadjusted] if matched else []), amount, side(amount)]


def figure_headings(result: DeviationResult) -> list[Heading]:
    places = min(3, max(day.actual_mwh.scale for day in result.days))
    matched = any(day.matched for day in result.days)
    return [
        *(Heading(f"{name} (MWh)", places) for name in ("Scheduled", "Actual", "Deviation")),
        *([money("Before matching"), money("After matching")] if matched else [money("Amount")]),
        Heading("Side"),
    ]


def sections(inputs: DeviationInputs, result: DeviationResult, rulebook: Rulebook) -> Iterator[Section]:
    by_entity, names = entity_days(inputs, result), {line.entity: line.name for line in result.lines}
    matched, headings = any(day.matched for day in result.days), figure_headings(result)
    yield Section("Summary", [payers_and_receivers(result.lines, result.pool)])
    week: list[list[Cell]] = [
        [party(code, names[code]), *figures_of(days, matched)] for code, days in by_entity.items()
    ]
    exempt = [f"{party(one.code, one.name)} is exempt under {one.clause}." for one in inputs.exempt]
    yield Section("Week by entity", [Grid([Heading("Entity"), *headings], week)], [SIGNS, *exempt])
    rows: list[list[Cell]] = []
    totals = []
    for code, days in by_entity.items():
        rows += [[code, day.date, *figures_of([day], matched)] for day in days]
        totals.append(len(rows))
        rows.append([code, "Week", *figures_of(days, matched)])
    yield Section("Day by day", [Grid([Heading("Entity"), Heading("Date"), *headings], rows, strong=totals)])
    yield from closing_sections(inputs, result, rulebook, by_entity)


def closing_sections(
    inputs: DeviationInputs, result: DeviationResult, rulebook: Rulebook, by_entity: dict[str, list[EntityDay]]
) -> Iterator[Section]:
    """What the State's statement and an entity's own both end with."""
    if any(day.matched for day in result.days):
        yield _matching(result)
    if any(day.charges for day in result.days):
        yield _fixed_charges(inputs, result)
    yield _suspended(inputs, result)
    estimates = [
        (code, day.date, day.estimated_mwh) for code, days in by_entity.items() for day in days if day.estimated_mwh
    ]
    if estimates:
        yield Section(
            "Estimated energy", [Grid([Heading("Entity"), Heading("Date"), Heading("Estimated (MWh)", 3)], estimates)]
        )
    if result.flags:
        yield _flags(result)
    yield Section("Tariff in force", list(tariff_grids(inputs.days, rulebook)))


def _matching(result: DeviationResult) -> Section:
    names = ("payable", "receivable", "regional", "payable_after", "receivable_after", "unallocated")
    titles = (
        "Payable before",
        "Receivable before",
        "State pays region",
        "Payable after",
        "Receivable after",
        "Unallocated",
    )
    days = [day for day in result.days if day.matched]
    grid = Grid(
        [Heading("Date"), *map(money, titles)],
        [[day.date, *(getattr(day.matched, name) for name in names)] for day in days],
        total=["Week", *(sum((getattr(day.matched, name) for day in days), NIL) for name in names)],
    )
    return Section(
        "Pool matching", [grid], ["Each day, payers and receivers bear half each of the gap to the regional amount."]
    )


def _fixed_charges(inputs: DeviationInputs, result: DeviationResult) -> Section:
    rows = [
        (given.members[one.row].code, day.date, one.block, one.label, one.clause, one.amount)
        for given, day in zip(inputs.days, result.days, strict=True)
        for one in day.charges
    ]
    headings = [Heading("Entity"), Heading("Date"), Heading("Block", 0), Heading("Charge"), Heading("Clause")]
    note = "These price no energy, and are part of the day's amount. One with no block is for the whole day."
    return Section("Other charges", [Grid([*headings, money("Amount")], rows)], [note])


def charge_in_words(charge: FixedCharge) -> str:
    return (
        f"{charge.label}: {'pays' if charge.amount > 0 else 'receives'} {rupees(abs(charge.amount))} [{charge.clause}]"
    )


def _suspended(inputs: DeviationInputs, result: DeviationResult) -> Section:
    rows = [
        (
            day.date,
            describe_blocks(range(one.first_block, one.last_block + 1)).capitalize(),
            block_times(one.first_block, given.minutes, one.last_block),
            _EVENTS.get(one.kind, one.kind),
            one.entity or "All",
            one.clause,
        )
        for given, day in zip(inputs.days, result.days, strict=True)
        for one in day.suspended
    ]
    headings = [Heading(title) for title in ("Date", "Blocks", "Time", "Cause", "Entities", "Clause")]
    notes = ["In these blocks the schedule is deemed equal to the actual."] if rows else []
    return Section("Suspended blocks", [Grid(headings, rows, empty="No block was suspended.")], notes)


def _flags(result: DeviationResult) -> Section:
    headings = [
        *(Heading(title) for title in ("Entity", "Date", "Finding", "When")),
        Heading("Excess (MWh)", 3),
        Heading("Clause"),
    ]
    rows = [
        (
            one.entity,
            one.date,
            one.what,
            describe_blocks(one.blocks).capitalize() if one.blocks else "Over the day",
            one.excess_mwh,
            one.clause,
        )
        for one in result.flags
    ]
    return Section("Reported, not charged", [Grid(headings, rows)])


def in_words(piece: BlockSlice) -> str:
    share = "" if piece.percent in (None, 100) else f" ({plain(piece.percent or 0)}% of the rate)"
    verb = "pays" if piece.paise_per_kwh > 0 else "receives"
    rate = plain(abs(piece.paise_per_kwh))
    return f"{piece.label}: {verb} {rate} paise/kWh{share} on {plain(piece.mwh)} MWh [{piece.clause}]"


def block_grid(inputs: DeviationInputs, result: DeviationResult, entity: str | None) -> Grid:
    rows: list[tuple[Cell, ...]] = []
    for given, day in zip(inputs.days, result.days, strict=True):
        hz = given.hz.decimals()
        for row, code in enumerate(given.codes):
            if entity in (None, code):
                priced, own = block_slices(day, row), day.charges_of(row)
                arrays = (day.amount[row], day.scheduled_mwh[row], day.actual_mwh[row])
                for index, (amount, scheduled, actual) in enumerate(
                    zip(*(one.decimals() for one in arrays), strict=True)
                ):
                    words = ["Suspended"] if day.is_suspended[row, index] else map(in_words, priced.get(index + 1, ()))
                    why = "; ".join([*words, *map(charge_in_words, own.get(index + 1, ()))])
                    rows.append(
                        (code, day.date, index + 1, amount, hz[index], scheduled, actual, actual - scheduled, why)
                    )
                rows += [
                    (code, day.date, None, one.amount, *[None] * 4, charge_in_words(one)) for one in own.get(None, ())
                ]
    places = min(6, max((day.actual_mwh.scale for day in result.days), default=0))
    energies = [Heading(f"{name}_mwh", places) for name in ("scheduled", "actual", "deviation")]
    headings = [Heading("entity"), Heading("date"), Heading("block", 0), Heading("amount", 2), Heading("hz", 2)]
    return Grid([*headings, *energies, Heading("pricing")], sorted(rows, key=lambda row: str(row[0])))
