"""An entity's own copy of any account's statement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from common.calc.document import Cell, Formula, Grid, Heading, Section, first_data_row, money
from common.calc.wording import side
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.account import NIL, Account, AccountResult, FrozenReadings, Line, Mismatch, Proof
from settlement.statements.calc.revision import CAUSES, FrozenRun


@dataclass(frozen=True)
class OpenFigures:
    """An entity's share of an account that defines no `Proof`: its own blocks, and every entity's amount."""

    lines: list[Line]
    pool: dict[str, Decimal]
    headings: list[str]
    blocks: list[list[Any]]
    # The part of its unadjusted amount that belongs to no block.
    outside_blocks: Decimal


def _blocks_total(rows: Sequence[Sequence[Any]]) -> Decimal:
    return sum((Decimal(row[3] or 0) for row in rows), NIL)


def _added_up(share: OpenFigures, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    if sum((line.amount for line in share.lines), NIL) != sum(share.pool.values(), NIL):
        raise Mismatch("The entities' amounts do not add up to the pool's.")
    line = next(line for line in share.lines if line.entity == code)
    return replace(line, unadjusted=_blocks_total(share.blocks) + share.outside_blocks)


def proof_of(account: Account[Any, Any]) -> Proof[Any, Any, Any]:
    def open_figures(inputs: Any, result: AccountResult, code: str) -> OpenFigures:
        grid = account.blocks(inputs, result, code) if account.blocks else Grid([], [])
        rest = next(line.unadjusted for line in result.lines if line.entity == code) - _blocks_total(grid.rows)
        return OpenFigures(
            result.lines, result.pool, [one.title for one in grid.headings], [*map(list, grid.rows)], rest
        )

    return account.proof or Proof(
        share=OpenFigures, share_of=open_figures, recompute=_added_up, is_whole=lambda _: False, sections=lambda *_: ()
    )


def share_of(frozen_run: FrozenRun, code: str) -> Any:
    return frozen_run.shares.get(code) or proof_of(frozen_run.account).share_of(
        frozen_run.inputs, frozen_run.result, code
    )


def line_of(frozen_run: FrozenRun, code: str) -> Line | None:
    """The entity's line, whether it pays the pool itself or through another."""
    own = next((line for line in frozen_run.result.lines if line.entity == code), None)
    return own or next((line for line in frozen_run.result.indirect_lines() if line.entity == code), None)


def own_blocks(frozen_run: FrozenRun, code: str) -> Grid | None:
    grid = frozen_run.account.blocks(frozen_run.inputs, frozen_run.result, code) if frozen_run.account.blocks else None
    return grid if grid and grid.rows else None


def open_blocks(grid: Grid) -> Grid:
    """Returns the columns that other participants may see. The pricing text is left out, as it can reveal a rate."""
    keep = [index for index, heading in enumerate(grid.headings) if index < 4 or heading.places is not None]
    return Grid([grid.headings[index] for index in keep], [[row[index] for index in keep] for row in grid.rows])


def _titled(heading: Heading) -> Heading:
    """`scheduled_mwh` as "Scheduled (MWh)"."""
    units = {"mwh": "MWh", "mw": "MW", "kwh": "kWh", "kvarh": "kVArh", "pct": "%", "percent": "%"}
    units |= {"rs": "₹/kWh", "paise": "paise/kWh", "hz": "Hz"}
    whole = "frequency_hz" if heading.title == "hz" else heading.title.removesuffix("_per_kwh")
    name, _, last = whole.rpartition("_")
    title = f"{name.capitalize()} ({units[last]})" if name and last in units else heading.title.capitalize()
    return money("Amount") if heading.title == "amount" else Heading(title.replace("_", " "), heading.places)


def days_of(blocks: Grid) -> Section:
    """Sums an entity's blocks into a table of each day's amount and energy."""
    summed = [3, *(at for at, heading in enumerate(blocks.headings) if heading.title.endswith(("_mwh", "_kwh")))]
    summed = [at for at in summed if "_per_" not in blocks.headings[at].title]
    days: dict[Cell, list[Sequence[Any]]] = {}
    for row in blocks.rows:
        days.setdefault(row[1], []).append(row)

    def sums(rows: Sequence[Sequence[Any]]) -> list[Cell]:
        return [sum((row[at] or 0 for row in rows), NIL) for at in summed]

    headings = [Heading("Date"), *(_titled(blocks.headings[at]) for at in summed)]
    grid = Grid(headings, [[day, *sums(rows)] for day, rows in days.items()], total=["Total", *sums(blocks.rows)])
    return Section("Day by day", [grid], ["These amounts are before any balancing of the pool."])


def blocks_on(blocks: Grid, day: date) -> Iterator[Section]:
    if rows := [row[2:] for row in blocks.rows if row[1] == day]:
        yield Section("Blocks", [Grid(list(map(_titled, blocks.headings[2:])), rows)])


def blocks_sheet(blocks: Grid) -> Section:
    amounts, added = f"C{first_data_row()}:C{first_data_row() + len(blocks.rows) - 1}", _blocks_total(blocks.rows)
    total: list[Cell] = ["Total, live", None, Formula(f"=ROUND(SUM({amounts}),2)", added)]
    total += [None] * (len(blocks.headings) - 4)
    grid = Grid(list(map(_titled, blocks.headings[1:])), [row[1:] for row in blocks.rows], total=total)
    return Section("Blocks", [grid], workbook_only=True)


def summary(frozen_run: FrozenRun, code: str) -> Section:
    line = line_of(frozen_run, code)
    if line is None:
        return Section("Summary", notes=[f"{code} is no longer in this account."])
    if not frozen_run.account.moves_money:
        return Section("Summary", notes=["This account moves units of energy, and no money."])
    amounts = {frozen_run.account.unadjusted_name: line.unadjusted} if line.unadjusted != line.amount else {}
    amounts["Amount"] = line.amount
    headings = [Heading("Entity"), *map(money, amounts), Heading("Side")]
    return Section("Summary", [Grid(headings, [[line.name or code, *amounts.values(), side(line.amount)]])])


def own_sections(
    frozen_run: FrozenRun, code: str, frozen_readings: FrozenReadings, *, workings: bool = False
) -> list[Section]:
    """Returns the sections of an entity's own statement. `workings` adds the long sheets of its workbook."""
    sections, proof, rules = [summary(frozen_run, code)], proof_of(frozen_run.account), frozen_run.rulebook.fresh()
    if line_of(frozen_run, code) is None:
        return sections
    share = share_of(frozen_run, code)
    sections += proof.sections(share, frozen_readings, rules, code)
    blocks = None if proof.explain else own_blocks(frozen_run, code)
    if blocks and all(section.title != "Day by day" for section in sections):
        sections.append(days_of(blocks))
    if workings and proof.workings:
        sections += proof.workings(share, frozen_readings, rules, code)
    elif workings and blocks:
        sections.append(blocks_sheet(blocks))
    return sections


def explanation(
    frozen_run: FrozenRun, code: str, frozen_readings: FrozenReadings, day: date, block: int | None
) -> list[Section]:
    """Explains one day or block of an entity's amount. It is empty if the account has no such day or block."""
    proof = proof_of(frozen_run.account)
    if proof.explain:
        share = share_of(frozen_run, code)
        return list(proof.explain(share, frozen_readings, frozen_run.rulebook.fresh(), day, block))
    blocks = own_blocks(frozen_run, code)
    return list(blocks_on(blocks, day)) if blocks and block is None else []


@dataclass(frozen=True)
class Difference:
    """What a revision bills one entity, and why."""

    entity: str
    amount: Decimal
    billed: Decimal
    note: str
    causes: Mapping[str, Decimal]


def revision_section(differences: list[Difference], revises: str, reason: str) -> Section:
    causes = [cause for cause in CAUSES if any(cause in one.causes for one in differences)]
    headings = [Heading("Entity"), money("Earlier amount"), *(money(CAUSES[cause]) for cause in causes)]
    headings += [money("Difference billed"), money("Revised amount"), Heading("Debit or credit note")]
    rows: list[list[Cell]] = [
        [
            *(one.entity, one.amount - one.billed),
            *(one.causes.get(cause, NIL) for cause in causes),
            *(one.billed, one.amount, one.note),
        ]
        for one in differences
        if one.billed or one.causes
    ]
    notes = [
        f"This revises statement {revises}, and only the difference is billed. Reason: {reason}",
        "A positive difference is a debit note, and a negative one a credit note. The causes add up to it exactly. "
        "A cause includes its effect through the pool's balancing, so one entity's meter can move another's amount.",
    ]
    return Section("Revision", [Grid(headings, rows, empty="No amount has changed.")], notes)
