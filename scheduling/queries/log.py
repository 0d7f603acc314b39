"""Submissions and offers, as the person who asks may see them."""

from datetime import date, datetime

from django.db.models import Q, QuerySet

from common.access import Actor, Right
from registry.models.entities import Entity
from registry.queries.scope import scoped
from scheduling.calc.inputs import Transfer
from scheduling.calc.surplus import offers
from scheduling.models.submissions import Submission
from scheduling.models.transactions import Transaction
from scheduling.queries.revisions import Outlook


def visible_submissions(actor: Actor) -> QuerySet[Submission]:
    rows = Submission.objects.select_related("entity", "counterparty", "user", "revision").defer("revision__packed")
    return scoped(actor, rows, "entity", "counterparty").order_by("-pk")


def awaiting(now: datetime) -> QuerySet[Submission]:
    return Submission.objects.filter(Q(lapses_at=None) | Q(lapses_at__gte=now), state=Submission.State.AWAITING)


def to_answer(actor: Actor, now: datetime) -> QuerySet[Submission]:
    """The SLDC answers queries, and for the region and the exchanges."""
    rows = awaiting(now).select_related("entity").defer("detail").order_by("pk")
    if actor.can(Right.SCHEDULE):
        return rows.filter(counterparty=None)
    return rows.filter(counterparty__in=actor.entity_ids() if actor.can(Right.SUBMIT) else ())


def surplus_offers(ahead: Outlook) -> list[Transfer]:
    return offers(
        ahead.inputs, ahead.schedule, set(Entity.objects.filter(kind="discom").values_list("code", flat=True))
    )


def transfer_states(day: date) -> dict[tuple[str, str], str]:
    """By seller and buyer: where the last claim on a surplus stands."""
    rows = Submission.objects.filter(date=day, kind=Submission.Kind.TRANSFER).order_by("pk")
    return {
        (seller, buyer): state
        for seller, buyer, state in rows.values_list("counterparty__code", "entity__code", "state")
    }


def visible_transactions(actor: Actor) -> QuerySet[Transaction]:
    return scoped(actor, Transaction.objects.select_related("seller", "buyer"), "seller", "buyer").order_by("code")
