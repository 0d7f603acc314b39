"""A statement's life: submitted, approved by a second person, issued, and made final."""

from collections.abc import Collection
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Max
from django.urls import reverse
from django.utils import timezone

from common import archives, audit, jobs, locks
from common.access import SYSTEM, Actor, Right, require
from common.calc import codec
from common.calc.blocks import Period
from common.calc.wording import counted
from common.errors import Conflict, InputError
from common.jobs import Progress, no_progress
from common.models import Job
from registry.operations.notices import announce, notify
from registry.queries.entities import entities_by_code
from settlement.models.runs import Run
from settlement.models.statements import Acceptance, Statement, StatementLine, Step, Submission, Watch
from settlement.statements.calc import checks
from settlement.statements.calc.account import NIL
from settlement.statements.calc.revision import amounts_of, attribute, differences
from settlement.statements.operations.runs import note_findings
from settlement.statements.queries.changes import changes_since, is_same
from settlement.statements.queries.checks.outcome import checks_now
from settlement.statements.queries.runs import frozen
from settlement.statements.queries.statements import (
    is_before_committee,
    latest_statement,
    open_objections,
    pending_submission,
    statements,
    timetable,
)
from settlement.statements.queries.submission_archive import gather_readings, pack_archive
from settlement.statements.signals import statement_issued

LONGEST_TEXT = 5000
# Entities' copies are made this many to a job, so that several workers share them.
COPIES_PER_JOB = 25


def checked_text(text: str, field: str, *, needed: str = "") -> str:
    text = text.strip()
    if needed and not text:
        raise InputError(needed, field=field)
    if len(text) > LONGEST_TEXT or "\0" in text:
        raise InputError(f"Give at most {LONGEST_TEXT:,} characters of plain text.", field=field)
    return text


def _step(actor: Actor, submission: Submission, kind: Step.Kind, now: datetime, reason: str = "") -> None:
    Step.objects.create(submission=submission, kind=kind, actor=actor.label, taken_at=now, reason=reason)
    audit.record(actor, f"{kind.value} statement", submission.subject, run=submission.run_id, reason=reason)


def _moved(submission: Submission, state: Submission.State) -> None:
    submission.state = state
    submission.save()


def _held(submission: Submission, *states: Submission.State) -> Submission:
    """Takes the account's lock, and returns the submission afresh if it is still in one of those states."""
    locks.hold(f"statements {submission.account}")
    return _in_state(submission, *states)


def _in_state(submission: Submission, *states: Submission.State) -> Submission:
    current = Submission.objects.select_related("run", "revises__run").get(pk=submission.pk)
    if current.state not in states:
        raise Conflict(f"That cannot be done now. This draft's standing is: {current.get_state_display().lower()}.")
    return current


def _require_current(run: Run) -> None:
    with locks.snapshot():
        if changes := changes_since(run):
            raise Conflict("This draft is out of date. Compute the account again, and submit the new draft.", changes)


def _check_submittable(run: Run, reason: str, now: datetime) -> Statement | None:
    """Refuses a run that cannot be submitted. Returns the statement that it would revise, if there is one."""
    if run.purpose != Run.Purpose.DRAFT:
        raise Conflict(f"A {run.purpose} can never be issued.")
    if run.period.last >= timezone.localdate(now):
        raise Conflict(f"{run.period} has not ended yet.")
    timetable(run.account, run.period)
    issued, pending = latest_statement(run.account, run.period), pending_submission(run.account, run.period)
    if issued and is_same(issued.run, run):
        raise Conflict(f"These figures have already been issued, as statement {issued.number}.")
    if pending and pending.run_id == run.pk:
        raise Conflict("This draft has already been submitted.")
    checked_text(reason, "reason", needed="Say why the statement is being revised." if issued else "")
    return issued


def submit(actor: Actor, *, run: Run, now: datetime, reason: str = "", progress: Progress = no_progress) -> Submission:
    """Puts a draft up for approval, and freezes the readings behind it. A revision needs a `reason`."""
    require(actor, Right.SETTLE)
    issued, frozen_run = _check_submittable(run, reason, now), frozen(run)
    progress(10, "Checking that the inputs have not changed, and keeping the readings")
    with locks.snapshot():
        _require_current(run)
        readings_by_entity = gather_readings(frozen_run)
    progress(60, "Storing the submission")
    archive, causes = pack_archive(run, readings_by_entity), attribute(frozen(issued.run), frozen_run) if issued else {}
    with transaction.atomic():
        locks.hold(f"statements {run.account}")
        if _check_submittable(run, reason, now) != issued:
            raise Conflict("Another statement of this period has just been issued. Submit the draft again.")
        if pending := pending_submission(run.account, run.period):
            _moved(pending, Submission.State.WITHDRAWN)
            _step(actor, pending, Step.Kind.WITHDRAWN, now)
        submission = Submission.objects.create(
            account=run.account,
            first_date=run.first_date,
            run=run,
            revises=issued,
            reason=reason.strip(),
            backing=archives.store(archive),
            causes=codec.encode(causes),
            user_id=actor.pk,
            submitted_at=now,
        )
        _step(actor, submission, Step.Kind.SUBMITTED, now, submission.reason)
        notify(f"Awaiting approval: {submission.subject}", url=reverse("run", args=[run.pk]), right=Right.APPROVE)
    return submission


def start_submitting(actor: Actor, *, run: Run, now: datetime, reason: str = "") -> Job:
    """Starts `submit` as a background job, after making the checks that need no waiting."""
    require(actor, Right.SETTLE)
    _check_submittable(run, reason, now)
    return jobs.start(actor, "submit", f"Submission of {run.title}, {run.period}", run=run.pk, reason=reason)


@transaction.atomic
def reject(actor: Actor, *, submission: Submission, reason: str, now: datetime) -> None:
    require(actor, Right.APPROVE)
    reason = checked_text(reason, "reason", needed="A rejection needs a reason.")
    submission = _held(submission, Submission.State.SUBMITTED)
    _moved(submission, Submission.State.REJECTED)
    _step(actor, submission, Step.Kind.REJECTED, now, reason)
    notify(
        f"Rejected: {submission.subject}", body=reason, url=reverse("run", args=[submission.run_id]), right=Right.SETTLE
    )


def _require_second_person(actor: Actor, submission: Submission) -> None:
    if actor.pk == submission.user_id or (actor.pk is not None and actor.pk == submission.run.user_id):
        raise Conflict("You prepared this draft, so a second person must approve it.")


def accept_doubts(actor: Actor, *, submission: Submission, keys: Collection[str], reason: str, now: datetime) -> None:
    """Records why the approver accepts those of a submission's doubts that have these keys."""
    require(actor, Right.APPROVE)
    reason = checked_text(reason, "reason", needed="Say why the doubts are accepted.")
    _require_second_person(actor, submission := _in_state(submission, Submission.State.SUBMITTED))
    with locks.snapshot():
        doubts = {doubt.key: doubt for doubt in checks.doubts_of(checks_now(submission))}
    if not keys or not doubts.keys() >= set(keys):
        raise InputError("Choose from the doubts as they now stand.", field="doubts")
    with transaction.atomic():
        _held(submission, Submission.State.SUBMITTED)
        for key in sorted(set(keys).difference(submission.acceptances.values_list("key", flat=True))):
            doubt = str(doubts[key])
            Acceptance.objects.create(
                submission=submission, key=key, doubt=doubt, reason=reason, actor=actor.label, accepted_at=now
            )
            audit.record(actor, "accepted doubt on statement", submission.subject, doubt=doubt, reason=reason)


def approve(
    actor: Actor, *, submission: Submission, now: datetime, require_acceptance: bool = False
) -> Statement | None:
    """Issues the statement. Where the rulebook has a committee it goes before that instead, and None is returned.

    With `require_acceptance`, as in the portal, every doubt must have been accepted. Otherwise any that was not stays
    on record as not accepted.
    """
    require(actor, Right.APPROVE)
    submission = _in_state(submission, Submission.State.SUBMITTED)
    run = submission.run
    _require_second_person(actor, submission)
    _require_current(run)
    with locks.snapshot():
        outcome = checks_now(submission)
    unaccepted = [str(doubt) for doubt in checks.doubts_of(outcome) if not doubt.accepted]
    if unaccepted and require_acceptance:
        raise Conflict(f"Accept the {counted(len(unaccepted), 'doubt')} with a reason first, or reject the draft.")
    with transaction.atomic():
        submission = _held(submission, Submission.State.SUBMITTED)
        submission.checks = checks.stored(outcome)
        submission.save(update_fields=["checks"])
        _step(actor, submission, Step.Kind.APPROVED, now)
        if unaccepted:
            audit.record(actor, "left doubts unaccepted on statement", submission.subject, doubts=unaccepted)
        days, revises = timetable(run.account, run.period).committee_days, submission.revises
        if days is None:
            return _issue(actor, submission, Statement.Kind.PROVISIONAL, now)
        if revises and revises.submission.steps.filter(kind=Step.Kind.CORRECTED).exists():
            return _issue(actor, submission, Statement.Kind.SUPPLEMENTARY, now, is_final=True)
        submission.committee_date = timezone.localdate(now) + timedelta(days=days)
        _moved(submission, Submission.State.COMMITTEE)
        notify(
            f"For the committee's approval: {submission.subject}",
            body=f"Unless it is approved by {submission.committee_date:%d %b %Y}, interim bills will be raised.",
            url=reverse("run", args=[run.pk]),
            right=Right.COMMITTEE,
        )
    return None


def _before_committee(submission: Submission) -> Submission:
    current = _held(submission, Submission.State.COMMITTEE, Submission.State.ISSUED)
    if not is_before_committee(current):
        raise Conflict("This statement is not before the committee.")
    return current


def committee_approve(
    actor: Actor, *, submission: Submission, now: datetime, corrections: str = ""
) -> Statement | None:
    """Records the committee's approval, which makes the statement final (Maharashtra 9.1(d) and (g)).

    With `corrections`, the SLDC must follow with a corrected statement.
    """
    require(actor, Right.COMMITTEE)
    corrections = checked_text(corrections, "reason")
    if not corrections:
        _require_current(submission.run)
    with transaction.atomic():
        submission = _before_committee(submission)
        issued = Statement.objects.filter(submission=submission).first()
        _step(actor, submission, Step.Kind.CORRECTED if corrections else Step.Kind.ACCEPTED, now, corrections)
        if corrections:
            if not issued:
                _moved(submission, Submission.State.REJECTED)
            url = reverse("run", args=[submission.run_id])
            notify(f"The committee has corrected {submission.subject}", body=corrections, url=url, right=Right.SETTLE)
        elif issued:
            _make_final(actor, issued, now)
        else:
            kind = Statement.Kind.SUPPLEMENTARY if submission.revises else Statement.Kind.FINAL
            issued = _issue(actor, submission, kind, now, is_final=True)
    return issued


@transaction.atomic
def committee_query(actor: Actor, *, submission: Submission, reason: str, now: datetime) -> None:
    """Records why the committee has not approved (Maharashtra 9.1(e)). It does not hold up the interim bills."""
    require(actor, Right.COMMITTEE)
    reason = checked_text(reason, "reason", needed="The committee must record its reasons.")
    submission = _before_committee(submission)
    _step(actor, submission, Step.Kind.QUERIED, now, reason)
    url = reverse("run", args=[submission.run_id])
    notify(f"The committee has a query on {submission.subject}", body=reason, url=url, right=Right.SETTLE)


def issue_interim_bills(now: datetime) -> list[Statement]:
    """Issues as an interim bill each statement that the committee has not decided in time (Maharashtra 9.1(f))."""
    issued = []
    waiting = Submission.objects.filter(state=Submission.State.COMMITTEE, committee_date__lt=timezone.localdate(now))
    for submission in waiting.order_by("pk"):
        with transaction.atomic():
            locks.hold(f"statements {submission.account}")
            if current := waiting.filter(pk=submission.pk).first():
                issued.append(_issue(SYSTEM, current, Statement.Kind.INTERIM, now))
    return issued


def _issue(
    actor: Actor, submission: Submission, kind: Statement.Kind, now: datetime, *, is_final: bool = False
) -> Statement:
    """Numbers and issues a statement. The caller must hold the account's lock, which keeps the serials free of gaps."""
    run, period, revises, today = submission.run, submission.period, submission.revises, timezone.localdate(now)
    rule, year = timetable(run.account, period), Period.containing("year", today).code
    serial = 1 + Statement.objects.filter(account=run.account, year=year).aggregate(n=Max("serial", default=0))["n"]
    _moved(submission, Submission.State.ISSUED)
    statement = Statement.objects.create(
        account=run.account,
        first_date=run.first_date,
        number=f"{run.account.upper()}/{year}/{serial:04d}",
        year=year,
        serial=serial,
        revision=revises.revision + 1 if revises else 0,
        kind=kind,
        submission=submission,
        run=run,
        revises=revises,
        approved_by=submission.steps.get(kind=Step.Kind.APPROVED).actor,
        issued_at=now,
        issued_date=today,
        objection_date=today + timedelta(days=rule.objection_days),
        final_date=rule.final_date(period.last, today),
        clause=rule.clause,
    )
    result, before = frozen(run).result, frozen(revises.run).result if revises else None
    amounts, known = amounts_of(result), entities_by_code()
    billed = differences(amounts_of(before) if before else {}, amounts)
    notes = {
        code: f"{statement.number}/{prefix}{count}"
        for prefix, sign in ((("DN", 1), ("CN", -1)) if revises else ())
        for count, code in enumerate((code for code, change in billed.items() if change * sign > 0), 1)
    }
    # Those who pay through another owe the pool nothing. Their nil lines give them the statement and their own copies.
    indirect = [line.entity for own in (result, before) if own for line in own.indirect_lines()]
    StatementLine.objects.bulk_create(
        StatementLine(
            statement=statement,
            entity=known[code],
            amount=amounts.get(code, 0),
            billed=change,
            note=notes.get(code, ""),
        )
        for code, change in (dict.fromkeys(indirect, NIL) | billed).items()
    )
    funds = differences(before.pool if before else {}, result.pool)
    statement_issued.send(Statement, actor=actor, statement=statement, amounts=billed, funds=funds)
    _step(actor, submission, Step.Kind.ISSUED, now, statement.number)
    if is_final:
        _step(actor, submission, Step.Kind.FINALISED, now)
    Watch.objects.filter(account=run.account, first_date=run.first_date).update(flagged=None, needs_check=True)
    revising = f" It revises {revises.number}, and bills only the difference." if revises else ""
    body = f"{statement.subject}.{revising} Objections may be raised until {statement.objection_date:%d %b %Y}."
    _publish(statement, "statement.issued", f"{kind.label} statement {statement.number} has been issued", body)
    return statement


def _publish(statement: Statement, event: str, subject: str, body: str) -> None:
    entities = dict(statement.lines.order_by("pk").values_list("entity_id", "entity__code"))
    copies, edition = ["", *entities.values()], statements().get(pk=statement.pk).edition
    for start in range(0, len(copies), COPIES_PER_JOB):
        batch = copies[start : start + COPIES_PER_JOB]
        title = f"Files of {statement.number}"
        jobs.start(SYSTEM, "statement files", title, statement=statement.pk, edition=edition, copies=batch)
    notify(subject, body=body, url=reverse("statement", args=[statement.pk]), entity_ids=entities, right=Right.SETTLE)
    data = {"id": statement.pk, "number": statement.number, "account": statement.account}
    announce(event, {**data, "period": statement.period.code}, entity_ids=entities)


def _make_final(actor: Actor, statement: Statement, now: datetime) -> None:
    _step(actor, statement.submission, Step.Kind.FINALISED, now)
    _publish(statement, "statement.final", f"Statement {statement.number} is final", f"{statement.subject}.")


def finalise(actor: Actor, *, statement: Statement, now: datetime) -> None:
    """Makes a provisional statement final, once every objection is answered and its inputs still give its figures."""
    require(actor, Right.APPROVE)
    with locks.snapshot():
        changes = changes_since(statement.run)
    if changes and not Statement.objects.filter(revises=statement).exists():
        note_findings(statement.account, statement.period, changed=statement)
        raise Conflict("This statement no longer agrees with its inputs. Revise it first.", changes)
    with transaction.atomic():
        locks.hold(f"statements {statement.account}")
        standing = statements().get(pk=statement.pk).standing
        if standing != Statement.Kind.PROVISIONAL:
            raise Conflict(f"Only a provisional statement can be made final here, and this one is {standing}.")
        if waiting := open_objections(statement.account, statement.period).count():
            raise Conflict(f"Answer the {counted(waiting, 'open objection')} first.")
        _make_final(actor, statement, now)
