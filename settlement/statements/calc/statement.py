"""The parts that every account's statement shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from common.calc.blocks import Period
from common.calc.document import Cell, Document, Grid, Heading, Section, money
from registry.calc import describe
from registry.calc.rulebook import Rulebook
from settlement.statements.calc.account import NIL, Account, Line
from settlement.statements.calc.revision import FrozenRun, differences

UNVERIFIED, RULES_APPLIED = "Unverified figures", "Rules applied"
FUND_TITLES = {"regional": "Regional pool", "unallocated": "Unallocated", "reserve": "Reserve", "rounding": "Rounding"}


@dataclass(frozen=True)
class Citation:
    """A rulebook entry that a run relied on."""

    title: str
    clause: str
    dates: str
    figures: str
    unverified: bool


def citations(rulebook: Rulebook) -> list[Citation]:
    return [
        Citation(
            describe.title_of(key, entry),
            entry.clause,
            describe.dates_of(entry),
            describe.figures_of(entry),
            entry.unverified,
        )
        for (key, _), entry in sorted(rulebook.used.items())
    ]


def party(code: str, name: str) -> str:
    return code if name in ("", code) else f"{name} ({code})"


def payers_and_receivers(lines: Sequence[Line], pool: Mapping[str, Decimal]) -> Grid:
    """Who pays into the pool on the left, and who is paid from it on the right."""
    amounts = [(party(line.entity, line.name), line.amount) for line in sorted(lines, key=lambda one: -abs(one.amount))]
    amounts += [(FUND_TITLES.get(name, name.replace("_", " ").capitalize()), -amount) for name, amount in pool.items()]
    left: list[tuple[Cell, Cell]] = [(name, amount) for name, amount in amounts if amount > 0]
    right: list[tuple[Cell, Cell]] = [(name, -amount) for name, amount in amounts if amount < 0]
    paid, received = (sum((abs(amount) for _, amount in amounts if amount * sign > 0), NIL) for sign in (1, -1))
    return Grid(
        [Heading("Paying"), money("Payable"), Heading("Receiving"), money("Receivable")],
        [(*payer, *receiver) for payer, receiver in zip_longest(left, right, fillvalue=(None, None))],
        total=["Total payable", paid, "Total receivable", received],
        empty="Nothing is payable or receivable.",
    )


def gains_and_losses(lines: Sequence[Line], compared_with: str, before: Mapping[str, Decimal]) -> Section:
    """Compares a trial with the amounts as they stand, listing first the entities that would lose most."""
    names, after = {line.entity: line.name for line in lines}, {line.entity: line.amount for line in lines}
    changes = differences(before, after)
    rows: list[list[Cell]] = [
        [
            party(code, names.get(code, "")),
            before.get(code),
            after.get(code),
            change,
            "Loses" if change > 0 else "Gains" if change < 0 else "Unchanged",
        ]
        for code, change in sorted(changes.items(), key=lambda pair: -pair[1])
    ]
    headings = [Heading("Entity"), money("As it stands"), money("Under the trial"), money("Change"), Heading("Effect")]
    note = f"Compared with {compared_with}. A positive change means paying more, or receiving less."
    return Section("Who gains and loses", [Grid(headings, rows)], [note])


def state_sections(frozen_run: FrozenRun) -> list[Section]:
    notes = [Section("Notes", notes=frozen_run.result.warnings)] if frozen_run.result.warnings else []
    return [*frozen_run.account.sections(frozen_run.inputs, frozen_run.result, frozen_run.rulebook.fresh()), *notes]


def title_of(account: Account[Any, Any], rulebook: Rulebook, period: Period) -> str:
    return account.title_under(rulebook, period) if account.title_under else account.title


def statement(
    account: Account[Any, Any],
    rulebook: Rulebook,
    sections: Sequence[Section],
    *,
    state: str,
    period: Period,
    cited: Sequence[Citation],
    mark: str,
    facts: Sequence[tuple[str, str]] = (),
) -> Document:
    """Builds the document: the statement's heading, then the sections, then the rules that were applied."""
    head = [("Period", str(period)), ("Rulebook", f"{rulebook.name}: {rulebook.title}"), *facts]
    if unverified := dict.fromkeys(one.clause for one in cited if one.unverified):
        head.append((UNVERIFIED, "Not checked against their source: " + "; ".join(unverified)))
    rules = Grid(
        [Heading("Provision"), Heading("Clause"), Heading("In force"), Heading("Figures")],
        [
            (one.title, one.clause + (" (unverified)" if one.unverified else ""), one.dates, one.figures)
            for one in cited
        ],
    )
    return Document(
        title_of(account, rulebook, period),
        f"{state}, {period}",
        head,
        [*sections, Section(RULES_APPLIED, [rules])],
        mark,
        account.landscape,
    )
