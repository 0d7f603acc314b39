"""Sorts the messages about missing input onto a board: a row for each input, and a column for each day.

The messages are those that stop the accounts themselves, so the board cannot disagree with a run. One that is not
recognised here is still shown, under other inputs.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date

from common.calc.blocks import Period


@dataclass(frozen=True)
class InputKind:
    title: str
    owed_by: str
    # The input table that supplies it, and how the messages about it begin.
    table: str = ""
    pattern: str = ""
    # For a table of blocks: the column that names whose they are, and the one to fill in.
    subject_column: str = ""
    value_column: str = ""


_METERS, _SCHEDULER, _ACCOUNTANT, _ADMINISTRATOR = "Meter-data operator", "Scheduler", "Accountant", "Administrator"
# Only for an entity whose energy is imported as it is. Any other that has none wants a formula.
_ACTUALS = InputKind(
    "Actual energy", _METERS, "actuals", r"No actual energy for (?P<subject>.+), which has no formula", "entity", "mwh"
)
# A message belongs to the first kind that it matches.
KINDS = (
    InputKind(
        "Meter readings", _METERS, "readings", r"No .*?(?:from|of) meter (?P<subject>.+?) \(point", "meter", "kwh"
    ),
    InputKind("Meters", _METERS, "meters", r"No main meter"),
    _ACTUALS,
    InputKind("Formulas", _METERS, "formulas", r"No (?:actual|reactive) energy for"),
    InputKind("Frequency", _METERS, "frequency", r"No frequency", "", "hz"),
    InputKind(
        "Schedules",
        _SCHEDULER,
        "schedules",
        r"No (?:target )?schedule (?:for (?P<subject>.+) (?:on|from) \d|\w)",
        "entity",
        "mw",
    ),
    InputKind(
        "Declared capacity",
        _SCHEDULER,
        "declarations",
        r"No (?:declaration|available).*? for (?P<subject>.+) (?:on|from) \d",
        "station",
        "mw",
    ),
    InputKind(
        "Market prices", _ACCOUNTANT, "prices", r"No (?:\w+_paise_per_kwh in table prices|normal rate|day-ahead price)"
    ),
    InputKind("Variable costs", _ADMINISTRATOR, "costs", r"No (?:variable cost|fixed cost|reference rate)"),
    InputKind("Tariffs", _ADMINISTRATOR, "tariffs", r"No tariff"),
    InputKind("Regional energy and charges", _ACCOUNTANT, "regional_blocks", r"No regional UI energy"),
    InputKind("Regional amounts", _ACCOUNTANT, "regional", r"No regional (?P<subject>UI|reactive) amount"),
    InputKind("Format F-2", "Station", "format_f2", r"No Format F-2"),
    InputKind("Rules", _ADMINISTRATOR, "", r".*\b[Rr]ulebook\b"),
)
OTHER = InputKind("Other inputs, and contradictions", _ACCOUNTANT)
_COLUMNS = {
    "No reactive energy and voltage": ["kvarh", "voltage_pct"],
    "No day-ahead price": ["day_ahead_paise_per_kwh"],
}
_DAY = re.compile(r"\b(?:on|for|from|of) (\d{4}-\d\d-\d\d)(?: to (\d{4}-\d\d-\d\d))?")
_BLOCKS = re.compile(r", blocks? (\d[-\d, ]*)$")


@dataclass(frozen=True)
class Gap:
    """One message, with what could be read from it."""

    message: str
    # Empty if it is about no day of the period in particular.
    days: list[date]
    # None for the whole day.
    blocks: list[int] | None
    subject: str
    # The columns that it wants, besides its kind's own.
    columns: list[str]
    entities: list[str]


@dataclass
class BoardRow:
    kind: InputKind
    gaps: list[Gap] = field(default_factory=list)

    def gaps_on(self, day: date) -> list[Gap]:
        return [gap for gap in self.gaps if day in gap.days or not gap.days]

    @property
    def entities(self) -> list[str]:
        return sorted({code for gap in self.gaps for code in gap.entities})


def _gap(message: str, named: dict[str, str | None], period: Period, codes: Collection[str]) -> Gap:
    span, listed = _DAY.search(message), _BLOCKS.search(message)
    days = [day for day in period.days if span and span[1] <= day.isoformat() <= (span[2] or span[1])]
    runs = [[int(end) for end in run.split("-")] for run in listed[1].split(", ")] if listed else []
    blocks = [block for run in runs for block in range(run[0], run[-1] + 1)]
    entities = [word for word in re.split(r"[\s,;()]+", message) if word in codes]
    columns = re.findall(r"\w+_paise_per_kwh", message)
    columns += [name for start, names in _COLUMNS.items() if message.startswith(start) for name in names]
    return Gap(message, days, blocks or None, named.get("subject") or "", columns, entities)


def board(
    period: Period, problems: Iterable[str], needed: Collection[str], codes: Collection[str], imported: Collection[str]
) -> list[BoardRow]:
    """A row for each input that is `needed`, by its table's name, and for any other that is missing.

    `imported` are the entities that have had actual energy imported.
    """
    rows = {kind: BoardRow(kind) for kind in (*KINDS, OTHER)}
    for message in dict.fromkeys(problems):
        matches = (
            (kind, found.groupdict())
            for kind in KINDS
            if (found := re.match(kind.pattern, message)) and (kind is not _ACTUALS or found["subject"] in imported)
        )
        kind, named = next(matches, (OTHER, {}))
        rows[kind].gaps.append(_gap(message, named, period, codes))
    return [row for kind, row in rows.items() if row.gaps or kind.table in needed]
