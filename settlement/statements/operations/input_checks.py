"""Prepares drafts once their inputs are complete, and flags issued statements whose inputs have changed."""

import logging
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Max, Q, QuerySet
from django.urls import reverse
from django.utils import timezone

from common import jobs, locks
from common.access import SYSTEM, Actor, Right, require
from common.errors import SldcError
from common.jobs import Progress, no_progress
from common.models import AuditEntry, DaySeries, Job
from registry.operations.notices import notify
from settlement.models.statements import Watch
from settlement.statements.operations.runs import note_findings, settle
from settlement.statements.queries.calendar import last_ended, occasional_days, periods_with
from settlement.statements.queries.changes import changes_since
from settlement.statements.queries.runs import latest_draft
from settlement.statements.queries.statements import latest_statement

logger = logging.getLogger(__name__)

JOB = "check accounts"
# Master data has no versions to watch, so any recorded change may have touched any period. Periods older than RECENT
# are looked at for such changes only once in SELDOM; new block data for a period has it looked at whatever its age.
RECENT, SELDOM = timedelta(days=45), timedelta(days=1)


def _audit_mark() -> int:
    harmless = Q(action__endswith=" statement") | Q(action__startswith="computed ") | Q(action__startswith="sign")
    # An issue is the exception: the next period's account may start from it.
    latest = AuditEntry.objects.filter(~harmless | Q(action="issued statement")).order_by("pk").last()
    return latest.pk if latest else 0


@transaction.atomic
def mark_changes(now: datetime) -> QuerySet[Watch]:
    """Notes which periods may have changed, and returns those of them that have ended."""
    locks.hold("watch")
    today, seen = timezone.localdate(now), Watch.objects.aggregate(n=Max("series_mark", default=0))["n"]
    newest = DaySeries.objects.aggregate(n=Max("pk", default=0))["n"]
    touched = DaySeries.objects.filter(pk__gt=seen, pk__lte=newest).values_list("date", flat=True).distinct()
    for name, period in periods_with(touched, today):
        marks = {"last_date": period.last, "needs_check": True, "series_mark": newest}
        Watch.objects.update_or_create(account=name, first_date=period.first, defaults=marks)
    known = set(Watch.objects.values_list("account", "first_date"))
    for name, period in [*last_ended(today), *periods_with(occasional_days(), today)]:
        if (name, period.first) not in known:
            marks = {"last_date": period.last, "needs_check": True}
            Watch.objects.get_or_create(account=name, first_date=period.first, defaults=marks)
    is_ripe = Q(last_date__gte=today - RECENT) | Q(checked_at=None) | Q(checked_at__lte=now - SELDOM)
    return Watch.objects.filter(Q(needs_check=True) | (is_ripe & Q(audit_mark__lt=_audit_mark())), last_date__lt=today)


def _check(watch: Watch) -> None:
    issued, draft = latest_statement(watch.account, watch.period), latest_draft(watch.account, watch.period)
    with locks.snapshot():
        if issued and not changes_since(issued.run):
            changed, is_drafted = None, True
        else:
            changed, is_drafted = issued, bool(draft and not changes_since(draft))
    if is_drafted:
        note_findings(watch.account, watch.period, changed=changed)
        return
    try:
        run = settle(SYSTEM, account=watch.account, period=watch.period.code)
    except SldcError as error:
        note_findings(watch.account, watch.period, changed=changed, problems=error.problems or [error.message])
        return
    if not draft:
        notify(f"A draft is ready: {watch.subject}", url=reverse("run", args=[run.pk]), right=Right.SETTLE)


def check_accounts(now: datetime, *, everything: bool = False, progress: Progress = no_progress) -> int:
    """Returns how many periods were looked at."""
    due = mark_changes(now)
    watches = list(
        (Watch.objects.filter(last_date__lt=timezone.localdate(now)) if everything else due).order_by("first_date")
    )
    for done, watch in enumerate(watches):
        progress(100 * done // len(watches), watch.subject)
        # Marked first, so that a change that arrives meanwhile has it looked at again.
        row = Watch.objects.filter(pk=watch.pk)
        row.update(needs_check=False, audit_mark=_audit_mark(), checked_at=now)
        try:
            _check(watch)
        except Exception:
            # One period's fault must not leave the others unwatched.
            logger.exception("%s could not be checked", watch.subject)
            row.update(problems=["The check met an unexpected fault. The server's log has details."])
    return len(watches)


def check_if_changed(now: datetime) -> None:
    waiting = Job.objects.filter(kind=JOB, state__in=[Job.State.QUEUED, Job.State.RUNNING])
    if not waiting.exists() and mark_changes(now).exists():
        jobs.start(SYSTEM, JOB, "Check of the accounts' inputs")


def start_checking(actor: Actor) -> Job:
    require(actor, Right.SETTLE, Right.APPROVE)
    return jobs.start(actor, JOB, "Check of the accounts' inputs", everything=True)
