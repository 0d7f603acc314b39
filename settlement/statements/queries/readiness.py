"""Whether a period's accounts have all their inputs, and templates that list what they lack."""

from dataclasses import dataclass
from datetime import date

from django.utils.module_loading import import_string

from common.calc.blocks import TABLE_MINUTES, Period, blocks_per_day
from common.calc.document import Cell, Grid, Heading
from common.errors import SldcError
from common.models import DaySeries
from registry.models.entities import Entity
from registry.queries.rulebooks import block_minutes, rulebook_for
from settlement.statements.calc.account import accounts
from settlement.statements.calc.readiness import BoardRow, board
from settlement.statements.queries.checks.context import CheckContext
from settlement.statements.queries.checks.outcome import make_checks
from settlement.statements.queries.runs import gather_inputs


@dataclass(frozen=True)
class AccountReadiness:
    account: str
    title: str
    is_ready: bool


@dataclass(frozen=True)
class Readiness:
    period: Period
    accounts: list[AccountReadiness]
    rows: list[BoardRow]


def readiness(period: Period) -> Readiness:
    """Tries every account of the period on the inputs as they stand, and stores nothing."""
    rules, found, problems, needed = rulebook_for(period.first, period.last), [], [], set[str]()
    for account in sorted(accounts().values(), key=lambda one: one.order):
        if account.period != period.kind or not account.applies(rules.fresh(), period):
            continue
        if account.due_on and set(import_string(account.due_on)()).isdisjoint(period.days):
            continue
        tables = account.input_tables(rules.fresh(), period)
        try:
            inputs = gather_inputs(account, period, rules.fresh())
            make_checks(CheckContext(account, period, rules.fresh(), inputs, account.calculate(inputs, rules.fresh())))
            own = []
        except SldcError as error:
            own = error.problems or [error.message]
            # With no list of causes it stopped before looking at its inputs, so none can be called complete.
            tables = tables if error.problems else ()
        needed.update(tables)
        problems += own
        found.append(AccountReadiness(account.name, account.title, not own))
    codes = set(Entity.objects.values_list("code", flat=True))
    imported = set(DaySeries.objects.filter(kind="actuals").values_list("subject", flat=True).distinct())
    return Readiness(period, found, board(period, problems, needed, codes, imported))


def _regional_template(row: BoardRow) -> Grid:
    wanted = dict.fromkeys((gap.subject.lower(), day) for gap in row.gaps for day in gap.days)
    return Grid([Heading("account"), Heading("date"), Heading("amount", 2)], [[*key, None] for key in wanted])


def prefilled(row: BoardRow) -> Grid | None:
    """The input's table with a row for each missing figure, and only the figure left blank. None if it has no such."""
    kind = row.kind
    if kind.table == "regional":
        grid = _regional_template(row)
        return grid if grid.rows else None
    columns = list(
        dict.fromkeys(filter(None, [kind.value_column, *(name for gap in row.gaps for name in gap.columns)]))
    )
    gaps = [gap for gap in row.gaps if gap.subject or not kind.subject_column]
    minutes = {day: block_minutes(day) for day in {day for gap in gaps for day in gap.days}}
    places: set[tuple[str, date, int]] = {
        (gap.subject, day, block)
        for gap in gaps
        for day in gap.days
        for block in gap.blocks or range(1, blocks_per_day(minutes[day]) + 1)
    }
    if not columns or not places:
        return None
    has_minutes = set(minutes.values()) != {TABLE_MINUTES}
    names = [*filter(None, [kind.subject_column]), "date", "block", *["minutes"] * has_minutes, *columns]
    rows: list[list[Cell]] = [
        [*filter(None, [subject]), day, block, *[minutes[day]] * has_minutes, *[None] * len(columns)]
        for subject, day, block in sorted(places)
    ]
    return Grid(list(map(Heading, names)), rows)
