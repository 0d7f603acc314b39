"""Reads the proposals that wait for a second person, and says who may confirm each."""

from typing import Any

from django.conf import settings
from django.db.models import Case, F, Q, QuerySet, Value, When

from common import callers, discovery
from common.access import Actor, Right
from registry.models.people import RIGHTS, User
from registry.models.proposals import CONFIRMING_RIGHTS, Proposal, SecondPersonPolicy

NOT_NEEDED = "not_needed"
STANDINGS = dict(Proposal.State.choices) | {NOT_NEEDED: "No longer needed"}


def second_person_is_on() -> bool:
    if settings.SECOND_PERSON is not None:
        return bool(settings.SECOND_PERSON)
    return not SecondPersonPolicy.objects.filter(is_on=False).exists()


def proposals() -> QuerySet[Any]:
    """Each has a `standing`, which is its state unless events have made confirming it needless.

    A routes module says when that is so by listing `NEEDLESS_PROPOSALS`, which are functions that return a filter.
    """
    needless = [
        When(Q(state=Proposal.State.WAITING) & condition(), then=Value(NOT_NEEDED))
        for condition in discovery.collect("routes", "NEEDLESS_PROPOSALS")
    ]
    return Proposal.objects.annotate(standing=Case(*needless, default=F("state"))).order_by("-pk")


def _kinds_confirmed_by(actor: Actor) -> list[str]:
    return [kind for kind, rights in CONFIRMING_RIGHTS.items() if any(map(actor.can, rights))]


def visible_proposals(actor: Actor) -> QuerySet[Any]:
    """A person's own and those of the kinds that they confirm. Whoever reads the audit trail sees them all."""
    if actor.can(Right.SEE_AUDIT):
        return proposals()
    return proposals().filter(Q(**callers.own(actor)) | Q(kind__in=_kinds_confirmed_by(actor)))


def may_confirm(actor: Actor, proposal: Proposal) -> bool:
    """A person's token is not a second person to them."""
    return actor.pk != proposal.user_id and proposal.kind in _kinds_confirmed_by(actor)


def waiting_for(actor: Actor) -> QuerySet[Any]:
    return (
        proposals().filter(standing=Proposal.State.WAITING, kind__in=_kinds_confirmed_by(actor)).exclude(user=actor.pk)
    )


def confirmers(proposal: Proposal) -> QuerySet[User]:
    roles = [role for role, rights in RIGHTS.items() if rights.intersection(CONFIRMING_RIGHTS[proposal.kind])]
    return User.objects.filter(role__in=roles, is_active=True).exclude(pk=proposal.user_id).order_by("username")
