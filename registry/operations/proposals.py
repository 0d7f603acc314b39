"""Confirms, rejects or withdraws what waits for a second person."""

import inspect
from datetime import datetime
from typing import Any, cast

from django.db import transaction
from django.utils import timezone

from common import audit, discovery, jobs, locks
from common.access import Actor
from common.errors import Conflict, Forbidden, InputError
from common.models import Job
from registry.models.notices import Notice
from registry.models.proposals import Proposal
from registry.operations import second_person, stored_arguments
from registry.operations.notices import announce
from registry.queries.proposals import STANDINGS, may_confirm, proposals

State = Proposal.State
DECISIONS = {"confirm": State.CONFIRMED, "reject": State.REJECTED, "withdraw": State.WITHDRAWN}
LONGEST_REMARK = 1000
CONFIRM_UPLOAD, VALUE_UPLOAD = "confirm upload", "value upload"


def decisions_open_to(actor: Actor, proposal: Proposal) -> list[str]:
    """A receipt is already on the books, so it is taken back by reversing it and cannot be withdrawn."""
    if may_confirm(actor, proposal):
        return ["confirm", "reject"]
    return ["withdraw"] if actor.pk == proposal.user_id and proposal.operation else []


def _run(actor: Actor, proposal: Proposal, now: datetime) -> Any:
    discovery.modules_named("operations")
    if proposal.format != 1 or proposal.operation not in second_person.OPERATIONS:
        raise Conflict("This was proposed under another release. Reject it, so that it can be proposed afresh.")
    operation = second_person.OPERATIONS[proposal.operation]
    clock = {"now": now, "today": timezone.localdate(now)}
    arguments = {name: value for name, value in clock.items() if name in inspect.signature(operation).parameters}
    arguments |= {name: stored_arguments.decode(value) for name, value in proposal.arguments.items()}
    try:
        return operation(actor, **arguments)
    except Forbidden as error:
        raise Conflict(f"{proposal.proposed_by} no longer has the right to do this, so it cannot be done.") from error


def _waiting(proposal: Proposal) -> Proposal:
    current: Any = proposals().get(pk=proposal.pk)
    if current.standing != State.WAITING:
        raise Conflict(f"This proposal is not waiting: it is {str(STANDINGS[current.standing]).lower()}.")
    return cast(Proposal, current)


def _checked_remark(actor: Actor, proposal: Proposal, decision: str, remark: str) -> str:
    """Refuses a decision that is not this actor's to make, and returns the remark on one line."""
    if decision not in DECISIONS:
        raise InputError(f"A decision is one of {', '.join(DECISIONS)}.", field="decision")
    if decision not in decisions_open_to(actor, proposal):
        is_own = actor.pk == proposal.user_id and decision != "withdraw"
        raise Forbidden(
            f"You proposed this, so someone else must {decision} it." if is_own else f"You may not {decision} this."
        )
    remark = " ".join(remark.split())
    if len(remark) > LONGEST_REMARK or (decision == "reject" and not remark):
        raise InputError(f"Give the reason, in at most {LONGEST_REMARK:,} characters.", field="remark")
    return remark


def reads_upload(proposal: Proposal, decision: str) -> bool:
    """Whether the decision reads uploaded files, which a server must do in a job, under that job's limits."""
    return decision == "confirm" and proposal.operation == "import_files"


@transaction.atomic
def start_confirming(actor: Actor, proposal: Proposal, *, remark: str = "") -> Job:
    """Starts `decide` as a background job, after making the checks that need no waiting."""
    remark = _checked_remark(actor, proposal, "confirm", remark)
    _waiting(proposal)
    audit.record(actor, "began confirming proposal", proposal.summary, proposal=proposal.pk)
    return jobs.start(actor, CONFIRM_UPLOAD, f"Confirming: {proposal.summary}", proposal=proposal.pk, remark=remark)


@transaction.atomic
def decide(actor: Actor, proposal: Proposal, *, decision: str, now: datetime, remark: str = "") -> Any:
    """Confirming does what was proposed, and returns that operation's result. If that fails, it still waits."""
    remark = _checked_remark(actor, proposal, decision, remark)
    locks.hold(f"proposal {proposal.pk}")
    proposal, state, result = _waiting(proposal), DECISIONS[decision], None
    if state == State.CONFIRMED and proposal.operation:
        result = _run(second_person.Confirmed(proposal, actor), proposal, now)
    Proposal.objects.filter(pk=proposal.pk).update(state=state, decided_by=actor.label, decided_at=now, remark=remark)
    audit.record(actor, f"{state} proposal", proposal.summary, proposal=proposal.pk, remark=remark)
    if state != State.WITHDRAWN:
        subject, url = f"{state.label} by {actor.label}: {proposal.summary}", second_person.page_of(proposal)
        Notice.objects.create(user=proposal.user, subject=subject, body=remark, url=url)
    if proposal.kind == Proposal.Kind.READINGS and proposal.token:
        announce(f"proposal.{state}", {"id": proposal.pk}, entity_ids=proposal.proposer.entity_ids())
    return result


def _require_may_refresh(actor: Actor, proposal: Proposal) -> None:
    if not (may_confirm(actor, proposal) and proposal.kind == Proposal.Kind.READINGS):
        raise Forbidden("You may not work this out again.")


@transaction.atomic
def start_refreshing_advice(actor: Actor, proposal: Proposal) -> Job:
    _require_may_refresh(actor, proposal)
    _waiting(proposal)
    return jobs.start(actor, VALUE_UPLOAD, f"Working out the worth: {proposal.summary}", proposal=proposal.pk)


def refresh_advice(actor: Actor, proposal: Proposal, now: datetime) -> None:
    """Works out a proposal's worth again from today's records, which may have been incomplete when it was made."""
    _require_may_refresh(actor, proposal)
    try:
        with transaction.atomic():
            _run(proposal.proposer, _waiting(proposal), now)
            raise Conflict("These files would no longer change a stored reading, so this can only be rejected.")
    except second_person.ReviewNeeded as needed:
        Proposal.objects.filter(pk=proposal.pk, state=State.WAITING).update(advice=needed.review.advise())
