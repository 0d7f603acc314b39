"""What is due, late or blocked, for every account and period."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.module_loading import import_string

from common.access import Right
from common.calc.blocks import Period
from common.errors import MissingInput
from registry.calc.provisions.statements import Timetable
from registry.calc.rulebook import Rulebook
from registry.models.rulebooks import StateEra
from registry.queries.rulebooks import rulebook_for
from settlement.models.runs import Run
from settlement.models.statements import Step, Submission, Watch
from settlement.statements.calc.account import Account, account_named, accounts
from settlement.statements.queries.statements import statements, timetable_in

Key = tuple[str, date]
STATUSES = ("Late", "Blocked", "Due", "Running", "Done")
_PLACES = {"Running": 1, "Done": 2}


@dataclass(frozen=True)
class CalendarEntry:
    account: str
    period: Period
    stage: str
    # What comes next, and the right that it takes.
    task: str
    right: Right | None
    due_date: date | None
    url: str
    problems: list[str]
    today: date

    @property
    def title(self) -> str:
        return account_named(self.account).title

    @property
    def status(self) -> str:
        if self.period.last >= self.today:
            return "Running"
        if not self.task:
            return "Done"
        return "Late" if self.due_date and self.due_date < self.today else "Blocked" if self.problems else "Due"


def _due_days(account: Account[Any, Any]) -> set[date]:
    return set(import_string(account.due_on)()) if account.due_on else set()


def occasional_days() -> set[date]:
    """The days on which an account that is drawn up only on some days is due."""
    return {day for account in accounts().values() for day in _due_days(account)}


def periods_with(days: Iterable[date], today: date) -> Iterator[tuple[str, Period]]:
    """Yields each account's name with its periods that hold any of those days, where the rulebook has the account."""
    first = StateEra.objects.order_by("from_date").values_list("from_date", flat=True).first()
    if first is None:
        return
    rules, days = rulebook_for(first, max(first, today)), set(days)
    for name, account in accounts().items():
        own = _due_days(account) & days if account.due_on else days
        for period in sorted({Period.containing(account.period, day) for day in own}, key=lambda one: one.first):
            if period.first >= first and account.applies(rules.fresh(), period):
                yield name, period


def last_ended(today: date) -> list[tuple[str, Period]]:
    """Lists each account's last complete week or month. These are due even if no input has arrived."""
    ended = {kind: Period.containing(kind, today).previous() for kind in ("week", "month")}
    found = periods_with([period.last for period in ended.values()], today)
    return [(name, period) for name, period in found if period in ended.values()]


class _Records:
    def __init__(self, keys: set[Key], today: date) -> None:
        since = min(first for _, first in keys)
        issued = statements().filter(first_date__gte=since).order_by("pk")
        drafts = Run.objects.filter(first_date__gte=since, purpose=Run.Purpose.DRAFT).values("account", "first_date")
        submissions = Submission.objects.filter(first_date__gte=since).defer("causes").order_by("pk")
        self.today = today
        self.issued: dict[Key, Any] = {(one.account, one.first_date): one for one in issued}
        self.drafts = {(one["account"], one["first_date"]): one["last"] for one in drafts.annotate(last=Max("pk"))}
        self.submissions = {(one.account, one.first_date): one for one in submissions}
        self.corrected = dict(Step.objects.filter(kind=Step.Kind.CORRECTED).values_list("submission", "taken_at"))

    def _draft_url(self, key: Key) -> str:
        if key in self.drafts:
            return reverse("run", args=[self.drafts[key]])
        return reverse("settle", query={"account": key[0], "period": key[1].isoformat()})

    def next_step(
        self, key: Key, period: Period, rule: Timetable | None, is_blocked: bool
    ) -> tuple[str, str, Right | None, date | None, str]:
        """The stage, the task, its right, its last day and its page."""
        issued, submission = self.issued.get(key), self.submissions.get(key)
        due = rule.issue_date(period.last) if rule and not issued else None
        if submission and submission.state in Submission.PENDING and submission.run_id == self.drafts.get(key):
            url = reverse("run", args=[submission.run_id])
            if submission.state == Submission.State.COMMITTEE:
                return "With the committee", "Decide", Right.COMMITTEE, submission.committee_date, url
            return "Submitted", "Approve", Right.APPROVE, due, url
        if issued:
            url, stage = reverse("statement", args=[issued.pk]), f"{issued.standing.capitalize()}, {issued.number}"
            if rule and issued.standing == "interim" and (corrected_at := self.corrected.get(issued.submission_id)):
                due = timezone.localdate(corrected_at) + timedelta(days=rule.supplementary_days)
                return stage, "Submit the supplementary bill", Right.SETTLE, due, url
            if issued.is_flagged:
                return f"{stage}; inputs changed", "Revise", Right.SETTLE, None, url
            if issued.standing == "interim":
                return stage, "Decide", Right.COMMITTEE, None, reverse("run", args=[issued.run_id])
            if issued.standing == "provisional":
                return stage, "Make final", Right.APPROVE, issued.final_date, url
            return stage, "", None, None, url
        if is_blocked:
            return "Inputs missing", "Complete the inputs", Right.SETTLE, due, self._draft_url(key)
        if key not in self.drafts:
            return "No draft", "Compute", Right.SETTLE, due, self._draft_url(key)
        is_rejected = submission and submission.run_id == self.drafts[key]
        return "Rejected" if is_rejected else "Draft", "Submit", Right.SETTLE, due, self._draft_url(key)


def _rule(rules: Rulebook, account: str, period: Period) -> Timetable | None:
    try:
        return timetable_in(rules, account, period.last)
    except MissingInput:
        return None


def calendar(today: date, since: date = date.min) -> list[CalendarEntry]:
    """Open work first, the latest on top.

    Periods that ended before `since` are left out, unless their statement is flagged or a draft awaits a decision.
    """
    submitted = Submission.objects.filter(account=OuterRef("account"), first_date=OuterRef("first_date"))
    is_open = Q(flagged__isnull=False) | Exists(submitted.filter(state__in=Submission.PENDING))
    watched = Watch.objects.filter(Q(last_date__gte=since) | is_open, first_date__lte=today)
    problems: dict[Key, list[str]] = {(name, period.first): [] for name, period in last_ended(today)}
    problems |= {(one.account, one.first_date): one.problems for one in watched}
    if not problems:
        return []
    records, rules, entries = _Records(set(problems), today), rulebook_for(min(day for _, day in problems), today), []
    for key, own in problems.items():
        period = Period.containing(account_named(key[0]).period, key[1])
        step = records.next_step(key, period, _rule(rules, key[0], period), bool(own))
        entries.append(CalendarEntry(key[0], period, *step, own, today))
    return sorted(entries, key=lambda one: (_PLACES.get(one.status, 0), -one.period.last.toordinal(), one.account))


def accounts_in_use(today: date) -> list[Account[Any, Any]]:
    """Those that any rulebook of the State has had, since old accounts outlive a change. All, until it has one."""
    starts = list(StateEra.objects.values_list("from_date", flat=True))
    ordered = sorted(accounts().values(), key=lambda one: one.order)
    if not starts:
        return ordered
    rules, first = rulebook_for(date.min, date.max), min(starts)
    # An account can begin only on a day on which some entry does.
    days = {today, *starts, *(entry.from_date for _, entry in rules.entries() if entry.from_date > first)}
    return [one for one in ordered if any(one.applies(rules, Period.containing(one.period, day)) for day in days)]
