"""Receipts that were entered by hand, and that neither a second person nor the bank has vouched for."""

from django.db.models import Q, QuerySet

from registry.models.proposals import Proposal
from settlement.ledger.queries import books
from settlement.models.ledger import Entry


def _unmatched() -> QuerySet[Entry]:
    return books.standing_entries().filter(bank_line=None)


def unconfirmed_receipts(pool: str) -> QuerySet[Entry]:
    """One that the second person has rejected is among them until it is reversed."""
    doubted = Proposal.objects.filter(kind=Proposal.Kind.RECEIPT).exclude(state=Proposal.State.CONFIRMED)
    return _unmatched().filter(pool=pool, pk__in=doubted.values("row_id")).order_by("pk")


def needless_proposals() -> Q:
    """A receipt needs no second person once a bank line matches it, or once it is reversed."""
    return Q(kind=Proposal.Kind.RECEIPT) & ~Q(row_id__in=_unmatched().values("pk"))
