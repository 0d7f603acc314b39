"""The outcome of an account's checks, as it is stored, shown and put in the evidence.

A contradiction stops the run. A doubt goes on the draft, and the approver accepts it with a reason.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

from common.calc import codec
from common.calc.document import Cell, Grid, Heading, Section, money
from common.calc.wording import counted, rupees
from common.errors import MissingInput, SldcError

FORMAT = 1
MOST_DOUBTS = 100


class Contradiction(MissingInput):
    """An account's inputs cannot all be true. Like missing input, it stops the run until they are corrected."""

    code = "contradiction"


@dataclass(frozen=True)
class Accepted:
    by: str
    at: datetime
    reason: str


@dataclass(frozen=True)
class Doubt:
    text: str
    # The entity whose own data it is about, and who may read it. Blank if it is about the State or several entities.
    entity: str = ""
    # The rupees that rest on it, where that can be said.
    worth: Decimal | None = None
    accepted: Accepted | None = None

    @property
    def key(self) -> str:
        """Identifies the doubt. If its figures change it is another doubt, and must be accepted again."""
        return hashlib.sha256(str(self).encode()).hexdigest()[:32]

    def __str__(self) -> str:
        return self.text if self.worth is None else f"{self.text} Worth {rupees(self.worth)}."


@dataclass(frozen=True)
class Check:
    # A name that scripts can rely on, and what should hold, in words.
    name: str
    title: str
    doubts: list[Doubt] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    # Why the check could not be made, if it could not.
    skipped: str = ""
    # What it measured, in words, and as a figure that later periods are compared with.
    detail: str = ""
    figure: Decimal | None = None

    @property
    def outcome(self) -> str:
        return "doubt" if self.doubts else "not_checked" if self.skipped else "passed"


def doubts_of(checks: Iterable[Check]) -> list[Doubt]:
    return [doubt for check in checks for doubt in check.doubts]


def concluded(checks: Iterable[Check], subject: str) -> list[Check]:
    """Raises every contradiction at once. Otherwise returns the checks, each with its largest doubts first."""
    found = list(checks)
    if contradictions := [text for check in found for text in check.contradictions]:
        raise Contradiction(f"{subject} cannot be computed, because its inputs contradict one another:", contradictions)

    def shortened(check: Check) -> Check:
        doubts = sorted(dict.fromkeys(check.doubts), key=lambda doubt: -abs(doubt.worth or Decimal(0)))
        if (more := len(doubts) - MOST_DOUBTS) > 0:
            doubts[MOST_DOUBTS:] = [Doubt(f"{check.title}: there are {counted(more, 'smaller doubt')} besides.")]
        return replace(check, doubts=doubts)

    return list(map(shortened, found))


def with_acceptances(checks: Sequence[Check], accepted: Mapping[str, Accepted]) -> list[Check]:
    return [
        replace(one, doubts=[replace(doubt, accepted=accepted.get(doubt.key)) for doubt in one.doubts])
        for one in checks
    ]


def stored(checks: Sequence[Check]) -> dict[str, Any]:
    return {"format": FORMAT, "checks": codec.encode(checks)}


def loaded(tree: Mapping[str, Any]) -> list[Check]:
    """A run of an earlier release has no checks."""
    if tree.get("format", FORMAT) > FORMAT:
        raise SldcError("These checks were stored by a later release.")
    return list(codec.decode(list[Check], tree.get("checks", [])))


def as_json(checks: Sequence[Check], entity: str = "") -> list[dict[str, Any]]:
    """For scripts and the evidence. An entity is told each check's outcome, and only its own doubts."""
    return [
        {
            "name": check.name,
            "title": check.title,
            "outcome": check.outcome,
            "detail": "" if entity else check.skipped or check.detail,
            "doubts": [{"key": one.key, **codec.encode(one)} for one in check.doubts if entity in ("", one.entity)],
        }
        for check in checks
    ]


def evidence_of(checks: Sequence[Check], entity: str = "") -> bytes:
    """The content of `checks.json`. It is empty for a run of an earlier release, whose evidence has no such file."""
    return codec.written({"format": FORMAT, "checks": as_json(checks, entity)}) if checks else b""


def checks_section(checks: Sequence[Check]) -> Section:
    def outcome(check: Check) -> str:
        return counted(len(check.doubts), "doubt") if check.doubts else check.outcome.replace("_", " ").capitalize()

    def standing(doubt: Doubt) -> str:
        return f"Accepted by {doubt.accepted.by}: {doubt.accepted.reason}" if doubt.accepted else "Not accepted"

    rows = [(check.title, outcome(check), check.skipped or check.detail) for check in checks]
    grids = [Grid([Heading("Check"), Heading("Outcome"), Heading("Detail")], rows)]
    doubts: list[list[Cell]] = [[one.text, one.worth, standing(one)] for one in doubts_of(checks)]
    if doubts:
        grids.insert(0, Grid([Heading("Doubt"), money("Worth"), Heading("Standing")], doubts))
    return Section("Checks", grids)
