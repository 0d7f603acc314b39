"""Plays a story through the product's own operations, on a virtual clock, and checks the invariants on the way."""

import heapq
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from datetime import timedelta
from decimal import Decimal
from itertools import count

import time_machine
from django.db import connection

from common import jobs, uploads
from common.access import SYSTEM
from common.calc.blocks import Period
from common.errors import Conflict, SldcError
from common.importing import import_files
from common.models import Job
from common.tables.sources import File
from common.withdrawing.operations import UPLOAD, Entry, withdraw
from metering.models.findings import Finding
from metering.models.meters import Installation
from metering.models.substitutions import Substitution
from metering.operations.moves import move_point
from metering.operations.substitutions import decide_substitution, propose_substitution
from registry.models.people import User
from registry.operations.rulebooks import amend
from scheduling.models.events import Event
from scheduling.operations import after_the_day, events, issuing
from scheduling.operations.instructions import report_outage
from settlement.accounts.imbalance.operations.market import direct_capital
from settlement.models.runs import Run
from settlement.models.statements import Submission
from settlement.statements.calc.account import account_named
from settlement.statements.operations import input_checks, objections, runs, statements
from settlement.statements.queries.statements import latest_statement, open_objections, pending_submission
from sldc import backups
from tests.simulator import invariants, tables
from tests.simulator.cashier import Cashier, entity
from tests.simulator.facts import DAY, FEEDER, MAHARASHTRA
from tests.simulator.invariants import Broken
from tests.simulator.story import Step, at

REASON = "As the story has it."
# A chain of accounts needs a round of revisions for each link, and none is longer than a year's months.
MOST_ROUNDS = 15


class Killed(BaseException):
    """No handler of the product catches this, as none would run in a process that was killed."""


class NotYet(SldcError):
    """The person has something else to do first."""


def _files(given):
    return [File(f"{table.name}.csv", table.content) for table in given]


def _period(account, first):
    return Period.containing(account_named(account).period, first)


class Player:
    def __init__(self, facts, installations, *, is_clean):
        self.facts, self.installations, self.is_clean = facts, installations, is_clean
        self.agenda, self.order, self.now, self.step = [], count(), None, None
        # Steps that were refused, with why. They are tried again each Friday.
        self.tray = []
        self.archive, self.cashier, self.tally = invariants.Archive(), Cashier(facts), Counter()
        self.amendments, self.uploads, self.estimates = {}, {}, {}
        self.corrected_blocks, self.moves, self.last_quarter = defaultdict(set), 0, None

    def play(self, steps):
        self.installations.start_afresh()
        with time_machine.travel(steps[0].at.timestamp(), tick=False) as self.clock:
            roles = ("accountant", "approver", "committee")
            self.accountant, self.approver, self.committee = (User.objects.create(username=r, role=r) for r in roles)
            fridays = [at(self.facts.first + (7 * week + 4) * DAY, 16) for week in range(1, self.facts.weeks + 4)]
            for step in [*steps, *(Step(moment, "end_week") for moment in fridays)]:
                self._plan(step)
            self._run_agenda()
            self._close()

    def _plan(self, step):
        heapq.heappush(self.agenda, (step.at, next(self.order), step))

    def _run_agenda(self):
        while self.agenda:
            step = heapq.heappop(self.agenda)[-1]
            self._move_clock(step.at)
            self._take(step)

    def _move_clock(self, moment):
        self.now = max(moment, self.now + timedelta(seconds=1)) if self.now else moment
        self.clock.move_to(self.now.timestamp())

    def _take(self, step):
        self.step = step
        try:
            getattr(self if hasattr(self, step.verb) else self.cashier, step.verb)(**step.arguments)
            self.tally[step.verb] += 1
        except SldcError as error:
            if self.is_clean:
                raise Broken("A true fact is accepted", f"{error} {error.problems[:3]}") from error
            self.tally["refused"] += 1
            if not step.is_mistake:
                self.tray.append((step, error))
        self._bill_payers()

    def _bill_payers(self):
        for step in self.cashier.steps_for_new_bills():
            self._plan(step)

    def _revise_until_nothing_is_flagged(self):
        for number in range(MOST_ROUNDS):
            self._move_clock(self.now + DAY)
            self._clear_tray()
            # After the first round, a missing flag would show in the comparison with the clean run.
            if not self.review(in_order=True, judges_flags=number == 0) and not self.tray:
                return
        waiting = [f"{step}: {error} {error.problems[:3]}" for step, error in self.tray[:3]]
        flagged = [one.subject for one in invariants.standing().filter(is_flagged=True)]
        raise Broken("The corrections come to an end", waiting or flagged)

    def _close(self):
        """Every mistake has been corrected. What is flagged is revised, and everyone pays."""
        if not self.is_clean:
            self._revise_until_nothing_is_flagged()
            if self.last_quarter:
                self.direct_capital(self.last_quarter)
        self._bill_payers()
        self._run_agenda()
        self.step = Step(self.now, "close")
        self.end_week()
        if self.tray:
            raise Broken("The corrections come to an end", [f"{step}: {error}" for step, error in self.tray[:3]])
        self._audit()
        self.archive.check_files()
        invariants.check_interest(self.cashier.cash, self.facts.terse_payer)

    def _audit(self):
        self.archive.verify_new_statements(self.facts)
        self.archive.check_unchanged()

    def _clear_tray(self):
        waiting, self.tray = self.tray, []
        for step, _ in sorted(waiting, key=lambda one: (one[0].verb == "issue", one[0].at)):
            self._take(step)
        self._follow_findings()

    def end_week(self):
        self._clear_tray()
        self.tally["pay_out"] += self.cashier.pay_out()
        invariants.check_ledger(self.cashier.cash)

    # Jobs, and their deaths.

    @contextmanager
    def _killed_at(self, write):
        """Stops the work just before its write of that number to the database, if it makes so many."""
        writes = count(1)

        def execute(run, sql, *rest):
            if sql.startswith(("INSERT", "UPDATE", "DELETE")) and next(writes) == write:
                self.tally["killed"] += 1
                raise Killed
            return run(sql, *rest)

        with suppress(Killed), connection.execute_wrapper(execute):
            yield

    def _run(self, job):
        jobs.run(job.pk)
        job.refresh_from_db()
        if job.state != Job.State.DONE:
            raise SldcError(job.error, job.problems)
        return job.result

    def restart_workers(self):
        """A statement's PDFs and workbooks are left unmade, since they take far longer than all the rest."""
        for job in jobs.unfinished().exclude(kind="statement files"):
            jobs.run(job.pk)

    def restore_backup(self, lost):
        self.archive.check_unchanged()
        path = self.installations.folder / "backup.zip"
        path.unlink(missing_ok=True)
        backups.back_up(path)
        with suppress(SldcError):
            self.upload(lost)
        self.installations.start_afresh()
        try:
            backups.restore(path)
        except SldcError as error:
            raise Broken("A backup can be restored", error) from error
        self.archive.check_unchanged()

    # Files and the register.

    def upload(self, files, label=None, killed_at=None):
        if killed_at:
            job = uploads.start_import(SYSTEM, _files(files))
            self.uploads[files[0].content] = job.pk
            with self._killed_at(killed_at):
                self._run(job)
        elif files:
            self.uploads[label] = import_files(SYSTEM, _files(files)).upload

    def send_again_if_failed(self, files):
        if Job.objects.get(pk=self.uploads[files[0].content]).state == Job.State.FAILED:
            self.upload(files)

    def withdraw_upload(self, label):
        if upload := self.uploads.get(label):
            withdraw(SYSTEM, Entry(UPLOAD, upload), reason=REASON)

    def withdraw_meter_row(self, meter, day):
        if row := Installation.objects.filter(meter=meter, from_date=day).first():
            withdraw(SYSTEM, Entry("meters", row.pk), reason=REASON)

    def withdraw_readings(self, meter, day, block):
        withdraw(SYSTEM, Entry("readings", subject=meter, first_date=day, first_block=block), reason=REASON)

    def amend(self, day, entries):
        self.amendments[day] = entries
        text = tables.rulebook_head(self.facts) + "".join(text for _, text in sorted(self.amendments.items()))
        amend(SYSTEM, text, "rulebook.toml")

    def move_feeder(self, number, to, day):
        if number != self.moves:
            raise NotYet("An earlier move has not been entered.")
        move_point(SYSTEM, point=FEEDER, old="D1" if to == "D2" else "D2", new=to, from_date=day)
        self.moves += 1

    def record_event(self, kind, entities, day, span):
        size = 2 if self.facts.rulebook == MAHARASHTRA else 1
        blocks = {"first_block": (span[0] - 1) // size + 1, "last_block": span[-1] // size}
        events.record_event(SYSTEM, kind=kind, entities=entities, first_date=day, **blocks)

    def withdraw_event(self, day, entities):
        for event in Event.objects.filter(date=day, entity=entity("".join(entities)), withdrawn=False):
            events.withdraw_event(SYSTEM, event, reason=REASON)

    def estimate(self, **how):
        made = propose_substitution(SYSTEM, reason=REASON, now=self.now, **how)
        decide_substitution(SYSTEM, substitution=made, decision="approve", now=self.now)
        self.estimates[made.pk] = self.step

    def _follow_findings(self):
        """The operator looks at an estimate again only if the product says so. A stop-gap is then just withdrawn."""
        doubted = Finding.objects.filter(state="open", kind__in=(Finding.Kind.OVERTAKEN, Finding.Kind.SOURCE))
        doubted = set(doubted.values_list("point", "date"))
        for made in Substitution.objects.filter(state="approved").order_by("pk"):
            if any((made.point, day) in doubted for day in made.days):
                decide_substitution(SYSTEM, substitution=made, decision="withdraw", remark=REASON, now=self.now)
                self.tally["estimate withdrawn"] += 1
                if not self.estimates[made.pk].is_mistake:
                    self._take(self.estimates[made.pk])

    # Scheduling.

    def _check_day(self, day):
        invariants.check_despatched_blocks(day, self.corrected_blocks[day])

    def schedule(self, day, final=True):
        issuing.issue_schedule(SYSTEM, day=day, final=final, now=self.now)

    def trip(self, mw, **times):
        report_outage(SYSTEM, station=entity("G1"), available_mw=Decimal(mw), reason=REASON, now=self.now, **times)
        self._check_day(self.now.date())

    def implement(self, day):
        after_the_day.issue_implemented(SYSTEM, day=day, now=self.now)
        self._check_day(day)

    def bring_up_to_date(self, day):
        issuing.bring_up_to_date(SYSTEM, day=day, now=self.now)
        self._check_day(day)

    def redeclare(self, day, blocks, **upload):
        """From now on, any correction of that day may change those blocks."""
        self.corrected_blocks[day].update(blocks)
        self.upload(**upload)

    def correct_day(self, day):
        after_the_day.correct_day(SYSTEM, day=day, reason=REASON, now=self.now)
        self._check_day(day)

    # Statements.

    def issue(self, account, first, fate="", killed_at=None):
        """Drafts a period, and takes it to a statement or a revision unless its `fate` stops it on the way."""
        with self._killed_at(killed_at):
            period = _period(account, first)
            if (waiting := pending_submission(account, period)) and not fate:
                # It is refused if its inputs have changed while it waited.
                with suppress(Conflict):
                    self._approve(waiting)
            run = self._run(runs.start_settling(self.accountant, account=account, period=period.code))["run"]
            issued = invariants.standing().filter(account=account, first_date=period.first).first()
            if fate != "abandoned" and (not issued or issued.is_flagged):
                self._submit(run, fate)
                self.tally["revision" if issued else account] += 1
                if issued:
                    invariants.check_ledger(self.cashier.cash)

    def _submit(self, run, fate):
        """The draft was made a moment ago, so nothing has a reason to refuse it."""
        try:
            draft = Run.objects.get(pk=run)
            submission = pending_submission(draft.account, draft.period)
            if not submission or submission.run_id != run:
                job = statements.start_submitting(self.accountant, run=draft, now=self.now, reason=REASON)
                submission = Submission.objects.get(pk=self._run(job)["submission"])
            if fate == "rejected":
                statements.reject(self.approver, submission=submission, reason=REASON, now=self.now)
            elif fate != "waits":
                self._approve(submission, by_committee=fate != "interim")
        except SldcError as error:
            raise Broken("A fresh draft can be issued", f"{error} {error.problems[:3]}") from error

    def _approve(self, submission, by_committee=True):
        is_issued = submission.state == Submission.State.SUBMITTED and statements.approve(
            self.approver, submission=submission, now=self.now
        )
        if by_committee and not is_issued:
            statements.committee_approve(self.committee, submission=submission, now=self.now)

    def raise_interim_bills(self):
        self.tally["interim"] += len(statements.issue_interim_bills(self.now))

    def object(self, account, first):
        statement = latest_statement(account, _period(account, first))
        if statement and (line := statement.lines.order_by("entity__code").first()):
            about = {"statement": statement, "entity": line.entity, "grounds": REASON}
            objections.raise_objection(self.accountant, **about, now=self.now)

    def answer(self, account, first, outcome):
        for objection in open_objections(account, _period(account, first)):
            objections.answer_objection(
                self.accountant, objection=objection, outcome=outcome, text=REASON, now=self.now
            )

    def finalise(self, account, first):
        if statement := latest_statement(account, _period(account, first)):
            statements.finalise(self.approver, statement=statement, now=self.now)

    def direct_capital(self, day):
        self.last_quarter = max(day, self.last_quarter or day)
        # It is refused if the shares are as they were, or a later quarter has been directed.
        with suppress(Conflict):
            direct_capital(self.committee, day=day, now=self.now)

    def check_inputs(self, killed_at=None):
        """The timed check, as the server runs it."""
        with self._killed_at(killed_at):
            input_checks.check_if_changed(self.now)
            for job in jobs.unfinished().filter(kind=input_checks.JOB):
                self._run(job)

    def review(self, in_order=False, judges_flags=True):
        """Revises what the product has flagged, and nothing else. Returns whether there was any."""
        self._follow_findings()
        self.step = Step(self.now, "review")
        self.check_inputs()
        if judges_flags:
            invariants.check_flags()
        self._audit()
        flagged = list(invariants.standing().filter(is_flagged=True))
        if not in_order:
            self.facts.random("review", self.now.date()).shuffle(flagged)
        for statement in flagged:
            # One that cannot be drafted yet stays flagged.
            self._take(Step(self.now, "issue", {"account": statement.account, "first": statement.first_date}, 0, True))
        return bool(flagged)
