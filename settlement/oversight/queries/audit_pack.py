"""The half-yearly pack for the market audit (MP 10, Haryana 24), drawn from what was issued."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from common.access import Actor, Right, require
from common.calc.document import Document, Grid, Heading, Section, money
from common.calc.wording import counted, plain
from registry.queries.rulebooks import state_name
from scheduling.queries.implemented import misdeclarations
from settlement.accounts.deviation.calc.report import entity_days
from settlement.accounts.deviation.calc.result import Flag
from settlement.ledger.calc.payments import total
from settlement.ledger.queries.dues import LateDue, late_dues, own_dues
from settlement.ledger.queries.securities import defaults
from settlement.models.ledger import Entry
from settlement.models.runs import Run
from settlement.models.statements import Statement
from settlement.oversight.calc import DAY_PERCENT, FEWEST_DAYS, SHARE_OF_DAYS, DayEnergy, HalfYear, conduct
from settlement.statements.queries.runs import frozen


@dataclass(frozen=True)
class _Summary:
    energies: list[tuple[str, DayEnergy]]
    flags: Sequence[Flag] = ()


def _pool_energies(run: Run) -> Iterator[tuple[str, DayEnergy]]:
    for day in frozen(run).inputs.days:
        buyers = [(one.code, one.target, one.drawal) for one in day.buyers]
        stations = [(one.code, one.target, one.injection) for one in day.stations if not one.interstate]
        for code, *kwh in (*buyers, *stations):
            yield code, DayEnergy(day.date, *(Decimal(int(one.sum())).scaleb(-3) for one in kwh))


@lru_cache(maxsize=64)
def _summary(run: Run, result_sha256: str) -> _Summary:
    """Half a year's runs are too large to keep in memory, so only this summary of each is cached."""
    if run.account == "imbalance":
        return _Summary(list(_pool_energies(run)))
    kept = frozen(run)
    energies = [
        (code, DayEnergy(day.date, day.scheduled_mwh, day.actual_mwh))
        for code, days in entity_days(kept.inputs, kept.result).items()
        for day in days
    ]
    return _Summary(energies, kept.result.flags)


def _words(*titles: str) -> list[Heading]:
    return list(map(Heading, titles))


def _deviation(days: dict[str, list[DayEnergy]], day_percent: Decimal, share_of_days: Decimal) -> Section:
    found = {code: conduct(own, day_percent, share_of_days) for code, own in days.items()}
    rows = [
        (
            code,
            f"Persistently {one.persistently} schedule" if one.persistently else "",
            *(one.days, one.days_above, one.days_below, one.longest_run),
            *(one.scheduled_mwh, one.deviation_mwh, one.percent),
        )
        for code, one in sorted(found.items(), key=lambda item: (not item[1].persistently, item[0]))
    ]
    counts = [Heading(title, 0) for title in ("Days", "Days above", "Days below", "Longest run")]
    energies = [Heading("Scheduled (MWh)", 0), Heading("Net deviation (MWh)", 0), Heading("Of schedule (%)", 2)]
    note = (
        f"A day counts if its net deviation is beyond {plain(day_percent)}% of its schedule. Deviation is persistent "
        f"if at least {plain(share_of_days)}% of {FEWEST_DAYS} or more days count on one side. The regulations set "
        "no such test: it is a screen, and no finding."
    )
    grid = Grid([*_words("Entity", "Screen"), *counts, *energies], rows, empty="No statement covers this half year.")
    return Section("Persistent deviation", [grid], [note])


def _flags(flags: list[Flag]) -> Iterator[Section]:
    alike: dict[tuple[str, str, str], list[Flag]] = defaultdict(list)
    for flag in flags:
        alike[flag.entity, flag.what, flag.clause].append(flag)
    rows = [
        (*key, len({flag.date for flag in own}), len({(flag.date, n) for flag in own for n in flag.blocks}))
        for key, own in sorted(alike.items())
    ]
    headings = [*_words("Entity", "Flag", "Clause"), Heading("Days", 0), Heading("Blocks", 0)]
    yield Section("Gaming flags and breaches", [Grid(headings, rows)], ["The workbook lists each day."])
    each = [(flag.entity, flag.date, flag.what, len(flag.blocks) or None, flag.excess_mwh) for flag in flags]
    headings = [*_words("Entity", "Date", "Flag"), Heading("Blocks", 0), Heading("Excess (MWh)", 3)]
    yield Section("Flags by day", [Grid(headings, each)], workbook_only=True)


def _payments(actor: Actor, first: date, last: date) -> Iterator[Section]:
    rows = [
        (one.entity.code, one.what, one.reference, one.since, one.cleared_date, one.amount, one.outstanding, one.clause)
        for one in defaults(actor, last)
        if (one.cleared_date or last) >= first
    ]
    headings = [*_words("Entity", "Default", "On", "Since", "Cleared"), money("Amount"), money("Outstanding")]
    yield Section("Defaults", [Grid([*headings, Heading("Clause")], rows)], [f"As they stood on {last:%d %b %Y}."])
    late: dict[str, list[LateDue]] = defaultdict(list)
    for one in late_dues(own_dues(actor).filter(bill__due_date__gte=first), last):
        late[one.due.party].append(one)
    totals = [
        (
            code,
            len(own),
            max((min(one.cleared_date or last, last) - one.due.bill.due_date).days for one in own),
            total(one.late_amount for one in own),
        )
        for code, own in sorted(late.items())
    ]
    headings = [
        Heading("Entity"),
        Heading("Statements", 0),
        Heading("Longest delay (days)", 0),
        money("Not paid by due date"),
    ]
    yield Section("Late payment", [Grid(headings, totals)])
    reversals = Entry.objects.filter(kind=Entry.Kind.REVERSAL, reverses__cause=None, date__range=(first, last))
    undone = [
        (one.date, str(one.reverses_id), one.party, str(one.user or "system"), one.note, one.amount)
        for one in reversals.select_related("entity", "user", "reverses").order_by("pk")
    ]
    yield Section("Reversals", [Grid([*_words("Date", "Entry", "Party", "By", "Reason"), money("Amount")], undone)])


def audit_pack(
    actor: Actor,
    half: HalfYear,
    today: date,
    day_percent: Decimal = DAY_PERCENT,
    share_of_days: Decimal = SHARE_OF_DAYS,
) -> Document:
    require(actor, Right.SEE_AUDIT)
    first, last = half.first, min(half.last, today)
    latest = Statement.objects.filter(
        account__in=["ui", "imbalance"], revised_by=None, first_date__range=(first - timedelta(days=6), last)
    )
    statements = [one for one in latest.select_related("run").order_by("first_date") if one.period.last >= first]
    days: dict[str, list[DayEnergy]] = defaultdict(list)
    flags: list[Flag] = []
    for statement in statements:
        summary = _summary(statement.run, statement.run.result_id)
        flags += [flag for flag in summary.flags if first <= flag.date <= last]
        for code, day in summary.energies:
            if first <= day.date <= last:
                days[code].append(day)
    covered = {day for one in statements for day in one.period.days if first <= day <= last}
    declared = [(one.station, one.date, one.reason) for one in misdeclarations(first, last)]
    sources = [(one.number, one.subject, one.issued_date, one.revision) for one in statements]
    sections = [
        _deviation(days, day_percent, share_of_days),
        *_flags(flags),
        Section("Misdeclarations", [Grid(_words("Station", "Date", "Finding"), declared)]),
        *_payments(actor, first, last),
        Section("Statements used", [Grid([*_words("Number", "Account", "Issued"), Heading("Revisions", 0)], sources)]),
    ]
    facts = [
        ("Half year", str(half)),
        ("Drawn up", f"{today:%d %b %Y}"),
        ("Issued statements cover", f"{len(covered)} of its {counted((half.last - first).days + 1, 'day')}"),
    ]
    return Document("Market audit pack", f"{state_name(last)}, {half}", facts, sections, "Confidential", landscape=True)
