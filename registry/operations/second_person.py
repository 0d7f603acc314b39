"""Makes an operation wait for a second person.

The operation runs with all its checks, and is then undone by `ConfirmationNeeded`, which carries its proposal.
Confirming runs it again as the proposer. That run stands only if it does what the second person was shown.
Commands on the server and timed work are the SLDC itself, and never wait.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, TypeVar, cast

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, callers, locks
from common.access import Actor, Right, require
from common.errors import ConfirmationNeeded, Conflict, Waiting
from common.importing import import_files
from common.withdrawing.operations import Entry, Outcome, withdraw
from registry.models.notices import Notice
from registry.models.proposals import Proposal, SecondPersonPolicy
from registry.operations import stored_arguments
from registry.queries.proposals import confirmers, second_person_is_on


def _withdraw_rules(actor: Actor, *, table: str, id: int, reason: str) -> Outcome:
    return withdraw(actor, Entry(table, id), reason=reason)


Operation = TypeVar("Operation", bound=Callable[..., Any])
# The operations that a proposal can run, by name. The decorators below add to it.
OPERATIONS: dict[str, Callable[..., Any]] = {"import_files": import_files, "withdraw_rules": _withdraw_rules}
# Arguments that give the present time. They are not stored, since confirming happens later.
CLOCK_ARGUMENTS = ("now", "today")


@dataclass(frozen=True)
class Review:
    """What the second person is shown. It must name nothing that differs from run to run, such as a new row's id."""

    kind: str
    summary: str
    effects: Sequence[str] = ()
    text: str = ""
    # Called once the operation has been undone, so that it can compare the records with and without it.
    advise: Callable[[], list[str]] = list


class ReviewNeeded(ConfirmationNeeded):
    def __init__(self, actor: Actor, review: Review, operation: str, arguments: Mapping[str, Any]) -> None:
        message = f"A second person must confirm this: {review.summary}."
        super().__init__(message, partial(propose, actor, review, operation=operation, arguments=arguments))
        self.review = review


class Reviewed:
    """The first person, acting within an operation that is reviewed as a whole. None of its steps waits again."""

    def __init__(self, actor: Actor, label: str = "") -> None:
        self.actor, self.pk, self.label = actor, actor.pk, label or actor.label
        self.token_id = callers.token_id(actor)

    def can(self, right: Right) -> bool:
        return self.actor.can(right)

    def entity_ids(self) -> frozenset[int]:
        return self.actor.entity_ids()


class Confirmed(Reviewed):
    """The first person, doing what a second has confirmed."""

    def __init__(self, proposal: Proposal, confirmer: Actor) -> None:
        super().__init__(proposal.proposer, f"{proposal.proposed_by}, confirmed by {confirmer.label}"[:200])
        self.proposal = proposal


def applies_to(actor: Actor) -> bool:
    """Whether what this actor does must be reviewed."""
    if isinstance(actor, Reviewed):
        return isinstance(actor, Confirmed)
    return actor.pk is not None and second_person_is_on()


def require_confirmed(actor: Actor, review: Review | None, operation: str, arguments: Mapping[str, Any]) -> None:
    """Call this inside the operation's transaction, once its work is done. No review means that none is needed."""
    if not isinstance(actor, Confirmed):
        if review:
            raise ReviewNeeded(actor, review, operation, arguments)
        return
    shown = actor.proposal
    if not review or (review.summary, list(review.effects), review.text) != (shown.summary, shown.effects, shown.text):
        raise Conflict(
            "The records have changed since this was proposed, and it would no longer do what is shown. "
            "Nothing was done. Reject it, so that it can be proposed afresh."
        )


def _reviewing(run: Callable[..., tuple[Any, Review | None]], operation: Operation) -> Operation:
    @wraps(operation)
    def reviewed(actor: Actor, *args: Any, **kwargs: Any) -> Any:
        if not applies_to(actor):
            return operation(actor, *args, **kwargs)
        with transaction.atomic():
            result, review = run(Reviewed(actor), *args, **kwargs)
            names = list(inspect.signature(operation).parameters)[1:]
            require_confirmed(actor, review, operation.__name__, dict(zip(names, args, strict=False)) | kwargs)
        return result

    OPERATIONS[operation.__name__] = reviewed
    return cast(Operation, reviewed)


def reviews_arguments(review: Callable[..., Review | None]) -> Callable[[Operation], Operation]:
    """Decorates an operation. `review` is called first, with the same arguments, and so sees the records unchanged."""

    def decorate(operation: Operation) -> Operation:
        def run(*args: Any, **kwargs: Any) -> tuple[Any, Review | None]:
            shown = review(*args, **kwargs)
            return operation(*args, **kwargs), shown

        return _reviewing(run, operation)

    return decorate


def reviews_result(review: Callable[[Any], Review | None]) -> Callable[[Operation], Operation]:
    """Decorates an operation. `review` is called with what it returns."""

    def decorate(operation: Operation) -> Operation:
        def run(*args: Any, **kwargs: Any) -> tuple[Any, Review | None]:
            result = operation(*args, **kwargs)
            return result, review(result)

        return _reviewing(run, operation)

    return decorate


def propose(
    actor: Actor,
    review: Review,
    *,
    operation: str = "",
    arguments: Mapping[str, Any] | None = None,
    row_id: int | None = None,
) -> Waiting:
    """Stores a proposal and tells those who can confirm it. The same one again, while it waits, stores nothing."""
    advice, given = review.advise(), arguments or {}
    with transaction.atomic():
        locks.hold(f"proposals {actor.pk}")
        stored = {name: stored_arguments.encode(value) for name, value in given.items() if name not in CLOCK_ARGUMENTS}
        shown = {"kind": review.kind, "summary": review.summary, "effects": list(review.effects), "text": review.text}
        fields = shown | {"operation": operation, "arguments": stored, "row_id": row_id} | callers.started_by(actor)
        own = Proposal.objects.filter(state=Proposal.State.WAITING, user=actor.pk, summary=review.summary)
        proposal = next((one for one in own if all(getattr(one, name) == fields[name] for name in fields)), None)
        if proposal is None:
            proposal = Proposal.objects.create(
                **fields, advice=advice, proposed_by=actor.label, proposed_at=timezone.now()
            )
            for original in stored.get("originals", ()):
                proposal.files.create(name=original["file"][0], file_id=original["file"][1])
            audit.record(actor, "proposed", review.summary, proposal=proposal.pk)
            subject, body = f"To confirm: {review.summary}", f"Proposed by {actor.label}."
            Notice.objects.bulk_create(
                Notice(user=person, subject=subject, body=body, url=page_of(proposal))
                for person in confirmers(proposal)
            )
    who = "the SLDC's meter-data operator" if review.kind == Proposal.Kind.READINGS else "a second person"
    message = f"Nothing has changed yet. This waits for {who} to confirm it, as proposal {proposal.pk}."
    return Waiting(proposal.pk, page_of(proposal), message)


def page_of(proposal: Proposal) -> str:
    return reverse("proposal", args=[proposal.pk])


@transaction.atomic
def turn_on(actor: Actor) -> None:
    """For an upgraded installation. Only the server's own setting can turn it off again."""
    require(actor, Right.ADMINISTER)
    if SecondPersonPolicy.objects.filter(is_on=False).update(is_on=True):
        audit.record(actor, "turned on the second person", "the installation")
