"""Six weeks' deviation accounts, from submitted to final, and the other accounts' first statements."""

from datetime import datetime, time, timedelta

from django.urls import reverse

from common import series
from common.calc.blocks import INDIA, TABLE_MINUTES, Period
from common.models import Job
from common.tables.sources import File
from registry.models.entities import Entity
from registry.models.notices import Notice
from registry.queries.rulebooks import rulebook_for
from settlement.models.runs import Run
from settlement.models.statements import Objection, Statement, Submission, Watch
from settlement.statements.calc.checks import doubts_of
from settlement.statements.operations import statements
from settlement.statements.operations.input_checks import mark_changes
from settlement.statements.operations.objections import answer_objection, raise_objection
from settlement.statements.operations.runs import settle
from settlement.statements.operations.statement_files import stored_file
from settlement.statements.queries.calendar import calendar
from settlement.statements.queries.checks.outcome import checks_now
from settlement.statements.queries.statements import latest_statement, timetable_in
from sldc.demo.builder import WEEKS, Demo, table

ORDER = 70
METER, BLOCKS = "M-EAST-1", range(41, 49)
REPORT = b"Made-up test report for the demo: the download from meter M-EAST-1 read 12% high from 10:00 to 12:00.\n"


def _after(demo: Demo, period: Period, days: int, hour: int = 11) -> datetime:
    return min(datetime.combine(period.last + timedelta(days=days), time(hour), INDIA), demo.now)


def _submitted(demo: Demo, account: str, period: Period, now: datetime, reason: str = "") -> Submission:
    run = settle(demo.people["accountant"], account=account, period=period.code, now=now)
    return statements.submit(demo.people["accountant"], run=run, now=now, reason=reason)


def _issued(demo: Demo, account: str, period: Period, now: datetime, reason: str = "") -> Statement:
    submission = _submitted(demo, account, period, now, reason)
    if keys := [doubt.key for doubt in doubts_of(checks_now(submission))]:
        reason = "Looked into with the meter-data desk, and the figures stand (made up)."
        statements.accept_doubts(demo.people["approver"], submission=submission, keys=keys, reason=reason, now=now)
    issued = statements.approve(demo.people["approver"], submission=submission, now=now)
    issued = issued or statements.committee_approve(demo.people["committee"], submission=submission, now=now)
    assert issued
    stored_file(issued, copy="", edition="", suffix="zip")
    return issued


def _objection(demo: Demo, statement: Statement, now: datetime, grounds: str, *attachments: File) -> Objection:
    return raise_objection(
        demo.people["discom"],
        statement=statement,
        entity=Entity.objects.get(code="EAST"),
        first_date=statement.first_date + timedelta(days=1),
        blocks=f"{BLOCKS[0]}-{BLOCKS[-1]}",
        grounds=grounds,
        attachments=attachments,
        now=now,
    )


def _revised_week(demo: Demo, week: Period) -> None:
    day = week.days[1]
    kwh = series.read("readings", "kwh", [METER], [day], minutes=TABLE_MINUTES, measure="sum").values.decimals()

    def readings(percent: int) -> File:
        rows = [(METER, day, block, f"{kwh[block - 1] * percent / 100:.3f}") for block in BLOCKS]
        return table("readings", "meter,date,block,kwh", rows)

    demo.load(readings(112))
    first = _issued(demo, "ui", week, _after(demo, week, 4))
    grounds = "Our own log shows less drawal at point EAST-1 in these blocks. The meter's test report is attached."
    objection = _objection(demo, first, _after(demo, week, 6), grounds, File("test-report.txt", REPORT))
    answer = "The meter has been read again, and the first download was wrong. A revision follows."
    answer_objection(
        demo.people["accountant"], objection=objection, outcome="upheld", text=answer, now=_after(demo, week, 7)
    )
    demo.load(readings(100))
    _issued(demo, "ui", week, _after(demo, week, 8), f"Meter {METER} was read again, on East Discom's objection.")


def _issue_days(week: Period) -> int:
    return timetable_in(rulebook_for(week.last), "ui", week.last).issue_days


def _deviation(demo: Demo) -> Statement:
    firsts = (demo.last_week.first - timedelta(weeks=back) for back in range(WEEKS - 1, 0, -1))
    *older, revised, latest = (Period.containing("week", first) for first in firsts)
    for week in older:
        final = _issued(demo, "ui", week, _after(demo, week, 4))
        statements.finalise(demo.people["approver"], statement=final, now=_after(demo, week, 9))
    _revised_week(demo, revised)
    # Late enough for it to be provisional still, on whatever day of the week the demo is built.
    issued = _issued(demo, "ui", latest, _after(demo, latest, _issue_days(latest)))
    _submitted(demo, "ui", demo.last_week, demo.now)
    return issued


def _leave_nothing_late(demo: Demo) -> None:
    mark_changes(demo.now)
    for entry in calendar(demo.today):
        if entry.stage == "No draft" and entry.status != "Running":
            # Its data is there for the monthly accounts. Issuing each early week too would slow the start.
            Watch.objects.filter(account=entry.account, first_date=entry.period.first).delete()
        elif entry.status != "Late":
            continue
        elif statement := latest_statement(entry.account, entry.period):
            noon = datetime.combine(entry.due_date or demo.today, time(12), INDIA)
            statements.finalise(demo.people["approver"], statement=statement, now=noon)
        else:
            _issued(demo, entry.account, entry.period, demo.now)


def build(demo: Demo) -> None:
    if demo.state == "maharashtra":
        questioned = Statement.objects.filter(account="imbalance", objection_date__gte=demo.today).last()
    else:
        questioned = _deviation(demo)
        for account in (
            "reactive",
            "energy",
            "energy_week",
            "disturbance",
            "compensation",
            "oil",
            "wind_solar",
            "open_access",
        ):
            if draft := Run.objects.filter(account=account, purpose=Run.Purpose.DRAFT).order_by("first_date").first():
                _issued(demo, account, draft.period, max(demo.now, draft.computed_at))
    if questioned:
        grounds = "We asked for a lower schedule in these blocks, and it does not seem to have been applied."
        _objection(demo, questioned, min(demo.now, questioned.issued_at + timedelta(days=1)), grounds)
    _leave_nothing_late(demo)
    # Whoever approved a statement has read the notice that asked for it.
    for run in Statement.objects.values_list("run", flat=True):
        Notice.objects.filter(url=reverse("run", args=[run])).update(read_at=demo.now)
    # Files are made when they are first asked for. Queued, they would keep a visitor's own jobs waiting.
    Job.objects.filter(kind="statement files").delete()
