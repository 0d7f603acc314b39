"""Sets our block amounts beside those that the region published."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from common.calc.blocks import Period
from common.calc.document import Document, Grid, Heading, Section, money
from common.calc.fixed import Fixed, rounded, where
from common.calc.series import Series
from common.calc.wording import grouped
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs
from settlement.accounts.deviation.calc.result import DayResult, DeviationResult
from settlement.statements.calc.account import NIL

TOLERANCE = Decimal(1)
UNEXPLAINED = "no likely cause found"


@dataclass(frozen=True)
class Difference:
    entity: str
    date: date
    block: int
    hz: Decimal
    deviation_mwh: Decimal
    ours: Decimal
    published: Decimal
    # A guess. It never counts as a match.
    likely_cause: str


@dataclass
class Agreement:
    entity: str
    blocks: int = 0
    within_rupee: int = 0
    to_the_paisa: int = 0
    ours: Decimal = NIL
    published: Decimal = NIL


@dataclass(frozen=True)
class Reconciliation:
    entities: list[Agreement]
    differences: list[Difference]

    def total(self, name: str) -> int:
        return sum(getattr(entity, name) for entity in self.entities)

    @property
    def percent_within_rupee(self) -> Decimal:
        return rounded(Fraction(100 * self.total("within_rupee"), max(self.total("blocks"), 1)), 3)

    @property
    def causes(self) -> dict[str, int]:
        return dict(Counter(difference.likely_cause for difference in self.differences).most_common())


def _likely_cause(given: Day, day: DayResult, row: int, index: int, published: Decimal) -> str:
    member = given.members[row]
    if member.is_buyer or given.prices is None:
        return UNEXPLAINED
    if not published:
        return "published as nil, as for infirm power or a member of a pool"
    deviation = (day.actual_mwh[row, index] - day.scheduled_mwh[row, index]).decimal()
    rate = given.prices.contract[row, index].filled(given.prices.day_ahead[row, index]).values.decimal()
    if abs(-deviation * rate * 10 - published) > TOLERANCE:
        return UNEXPLAINED
    if day.scheduled_mwh[row, index].decimal() <= 0 or deviation > day.scheduled_mwh[row, index].decimal():
        return "priced at the full rate on a nil or tiny schedule"
    return "priced as a forced outage"


def reconcile(inputs: DeviationInputs, result: DeviationResult, published: Mapping[date, Series]) -> Reconciliation:
    """`published` is rupees as `[members, blocks]` for each day."""
    entities: dict[str, Agreement] = {}
    differences = []
    for given, day in zip(inputs.days, result.days, strict=True):
        theirs = published[day.date]
        gap = abs(day.amount - theirs.values)
        near, same = theirs.present & (gap <= TOLERANCE), theirs.present & gap.equals(0)
        ours: Fixed = where(theirs.present, day.amount, 0)
        for row in np.flatnonzero(np.asarray(theirs.present.any(axis=1))).tolist():
            code = given.members[row].code
            entity = entities.setdefault(code, Agreement(code))
            entity.blocks += int(theirs.present[row].sum())
            entity.within_rupee += int(near[row].sum())
            entity.to_the_paisa += int(same[row].sum())
            entity.ours += ours[row].total()
            entity.published += theirs.values[row].total()
            for index in np.flatnonzero(theirs.present[row] & ~near[row]).tolist():
                amount = rounded(theirs.values[row, index].decimal(), 2)
                deviation = (day.actual_mwh[row, index] - day.scheduled_mwh[row, index]).decimal()
                cause = _likely_cause(given, day, row, index, amount)
                hz = given.hz[index].decimal()
                differences.append(
                    Difference(code, day.date, index + 1, hz, deviation, ours[row, index].decimal(), amount, cause)
                )
    differences.sort(key=lambda one: (one.entity, one.date, one.block))
    return Reconciliation([entities[code] for code in sorted(entities)], differences)


def reconciliation_document(found: Reconciliation, period: Period, rulebook: str) -> Document:
    counts = [Heading(title, 0) for title in ("Blocks", "Within ₹1", "Differing")]
    amounts = [money("Ours"), money("Published"), money("Ours less published")]
    entities = [
        (
            one.entity,
            one.blocks,
            one.within_rupee,
            one.blocks - one.within_rupee,
            one.ours,
            one.published,
            one.ours - one.published,
        )
        for one in sorted(found.entities, key=lambda one: one.within_rupee - one.blocks)
    ]
    blocks = [
        (
            one.entity,
            one.date,
            one.block,
            one.hz,
            one.deviation_mwh,
            one.ours,
            one.published,
            one.ours - one.published,
            one.likely_cause,
        )
        for one in found.differences
    ]
    places = [
        Heading("Entity"),
        Heading("Date"),
        Heading("Block", 0),
        Heading("Frequency (Hz)", 2),
        Heading("Deviation (MWh)", 4),
    ]
    facts = [
        ("Rulebook", rulebook),
        ("Blocks compared", grouped(found.total("blocks"))),
        ("Within ₹1", f"{grouped(found.total('within_rupee'))} ({found.percent_within_rupee}%)"),
        ("To the paisa", grouped(found.total("to_the_paisa"))),
    ]
    causes = Grid(
        [Heading("Likely cause"), Heading("Blocks", 0)], list(found.causes.items()), empty="No block differs."
    )
    return Document(
        "Reconciliation with the published account",
        str(period),
        facts,
        [
            Section("Likely causes", [causes], ["A cause is a suggestion. Its blocks are counted as differing."]),
            Section(
                "By entity",
                [Grid([Heading("Entity"), *counts, *amounts], entities)],
                ["A positive amount is payable by the entity."],
            ),
            Section(
                "Differing blocks", [Grid([*places, *amounts, Heading("Likely cause")], blocks)], workbook_only=True
            ),
        ],
    )
