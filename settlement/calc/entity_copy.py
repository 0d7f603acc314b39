"""An entity's own copy of any account's statement."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from common.calc.document import Cell, Formula, Grid, Heading, Section, column_letters, first_data_row, money
from common.calc.wording import side
from registry.calc.rulebook import Rulebook
from settlement.calc.account import NIL, Account, Backing, Line, Mismatch, Proof
from settlement.calc.revision import CAUSES, Frozen


@dataclass(frozen=True)
class OpenFigures:
    """The share of an account that has no proof of its own: the amounts, which are open to the whole pool."""

    lines: list[Line]
    pool: dict[str, Decimal]


def _open_figures(inputs: Any, result: Any, code: str) -> OpenFigures:
    return OpenFigures(result.lines, result.pool)


def _added_up(share: OpenFigures, backing: Backing, rulebook: Rulebook, code: str) -> Line:
    if sum((line.amount for line in share.lines), NIL) != sum(share.pool.values(), NIL):
        raise Mismatch("The entities' amounts do not add up to the pool's.")
    return next(line for line in share.lines if line.entity == code)


SUMS_ONLY: Proof[Any, Any, OpenFigures] = Proof(
    share=OpenFigures, share_of=_open_figures, recompute=_added_up, sections=lambda *_: ()
)


def proof_of(account: Account[Any, Any]) -> Proof[Any, Any, Any]:
    return account.proof or SUMS_ONLY


def line_of(kept: Frozen, code: str) -> Line | None:
    return next((line for line in kept.result.lines if line.entity == code), None)


def own_blocks(kept: Frozen, code: str) -> Grid | None:
    grid = kept.account.blocks(kept.inputs, kept.result, code) if kept.account.blocks else None
    return grid if grid and grid.rows else None


def open_blocks(grid: Grid) -> Grid:
    """Energies and amounts are open to the pool. The words that price them can tell a contract's rate."""
    keep = [index for index, heading in enumerate(grid.headings) if index < 4 or heading.places is not None]
    return Grid([grid.headings[index] for index in keep], [[row[index] for index in keep] for row in grid.rows])


def _titled(heading: Heading) -> Heading:
    """`scheduled_mwh` as "Scheduled (MWh)"."""
    units = {"mwh": "MWh", "mw": "MW", "kwh": "kWh", "kvarh": "kVArh", "pct": "%", "percent": "%", "paise": "paise"}
    name, _, last = heading.title.replace("paise_per_kwh", "paise").rpartition("_")
    title = f"{name.capitalize()} ({units[last]})" if name and last in units else heading.title.capitalize()
    return money("Amount") if heading.title == "amount" else Heading(title.replace("_", " "), heading.places)


def days_of(blocks: Grid) -> Section:
    totals: dict[Cell, Decimal] = {}
    for _, day, _, amount, *_ in blocks.rows:
        totals[day] = totals.get(day, NIL) + (amount if isinstance(amount, Decimal) else NIL)
    total: list[Cell] = ["Total", sum(totals.values(), NIL)]
    return Section("Day by day", [Grid([Heading("Date"), money("Blocks' amount")], [*totals.items()], total=total)])


def blocks_on(blocks: Grid, day: date) -> Iterator[Section]:
    if rows := [row[2:] for row in blocks.rows if row[1] == day]:
        yield Section("Blocks", [Grid(list(map(_titled, blocks.headings[2:])), rows)])


def blocks_sheet(blocks: Grid) -> Section:
    amounts = f"{column_letters(2)}{first_data_row()}:{column_letters(2)}{first_data_row() + len(blocks.rows) - 1}"
    added = sum((row[3] for row in blocks.rows if isinstance(row[3], Decimal)), NIL)
    total: list[Cell] = ["Total, live", None, Formula(f"=ROUND(SUM({amounts}),2)", added)]
    total += [None] * (len(blocks.headings) - 4)
    grid = Grid(list(map(_titled, blocks.headings[1:])), [row[1:] for row in blocks.rows], total=total)
    return Section("Blocks", [grid], workbook_only=True)


def summary(kept: Frozen, code: str) -> Section:
    line = line_of(kept, code)
    if line is None:
        return Section("Summary", notes=[f"{code} is no longer in this account."])
    headings = [Heading("Entity"), money("Before the pool is balanced"), money("Amount"), Heading("Side")]
    return Section("Summary", [Grid(headings, [[line.name or code, line.unadjusted, line.amount, side(line.amount)]])])


def own_sections(kept: Frozen, code: str, backing: Backing, *, workings: bool = False) -> list[Section]:
    """With `workings`, the workbook's long sheets too."""
    sections, proof, rules = [summary(kept, code)], proof_of(kept.account), kept.rulebook.fresh()
    if line_of(kept, code) is None:
        return sections
    share = proof.share_of(kept.inputs, kept.result, code)
    sections += proof.sections(share, backing, rules, code)
    blocks = None if proof.explain else own_blocks(kept, code)
    if blocks and all(section.title != "Day by day" for section in sections):
        sections.append(days_of(blocks))
    if workings and proof.workings:
        sections += proof.workings(share, backing, rules, code)
    elif workings and blocks:
        sections.append(blocks_sheet(blocks))
    return sections


def explanation(kept: Frozen, code: str, backing: Backing, day: date, block: int | None) -> list[Section]:
    """Empty where the account has no such day or block."""
    proof = proof_of(kept.account)
    if proof.explain:
        share = proof.share_of(kept.inputs, kept.result, code)
        return list(proof.explain(share, backing, kept.rulebook.fresh(), day, block))
    blocks = own_blocks(kept, code)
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
