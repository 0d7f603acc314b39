"""Actions that wait for a second person, and whether this installation asks for one."""

from django.conf import settings
from django.db import models

from common.access import Actor, Right
from common.models import StoredFile
from common.triggers import Guard
from registry.models.tokens import Token


class SecondPersonPolicy(models.Model):
    """There is at most one row, which an upgrade adds with `is_on` false. With no row, the second person is on."""

    is_on = models.BooleanField()


class Proposal(models.Model):
    """Something that one person wants done, and that another must confirm."""

    guard = Guard(mutable=("advice", "state", "decided_by", "decided_at", "remark"))

    class Kind(models.TextChoices):
        MONEY_OUT = "money_out", "Money going out"
        RECEIPT = "receipt", "Receipt entered by hand"
        BANK_DETAILS = "bank_details", "Bank details"
        RULES = "rules", "Change of rules"
        ESTIMATE = "estimate", "Meter estimate"
        PEOPLE = "people", "Who may confirm"
        READINGS = "readings", "Readings changed by an entity"

    class State(models.TextChoices):
        WAITING = "waiting"
        CONFIRMED = "confirmed"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    kind = models.CharField(max_length=20, choices=Kind)
    summary = models.TextField()
    # What it will do, in sentences, and any text that goes with them. It is confirmed only while these still hold.
    effects = models.JSONField(default=list)
    text = models.TextField(blank=True)
    # What helps the second person to decide, such as its worth in rupees. Only those who may see drafts are shown it.
    advice = models.JSONField(default=list)
    # The operation that confirming runs, with its arguments as `registry.operations.stored_arguments` encodes them.
    operation = models.CharField(max_length=100, blank=True)
    arguments = models.JSONField(default=dict)
    format = models.PositiveSmallIntegerField(default=1)
    # With no operation, what is confirmed is a row that is already stored, such as a receipt. This is its id.
    row_id = models.BigIntegerField(null=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    token = models.ForeignKey(Token, models.PROTECT, null=True, related_name="+")
    proposed_by = models.CharField(max_length=200)
    proposed_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    decided_by = models.CharField(max_length=200, blank=True)
    decided_at = models.DateTimeField(null=True)
    remark = models.TextField(blank=True)

    @property
    def proposer(self) -> Actor:
        """The person or token that proposed it, with the rights that they have today."""
        return self.token.bearer if self.token else self.user


class ProposalFile(models.Model):
    """A file that confirming the proposal will load."""

    guard = Guard()

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="files")
    name = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")


# Anyone but the proposer who holds one of these rights can be the second person.
CONFIRMING_RIGHTS: dict[str, tuple[Right, ...]] = {
    Proposal.Kind.MONEY_OUT: (Right.APPROVE, Right.KEEP_LEDGER),
    Proposal.Kind.RECEIPT: (Right.APPROVE, Right.KEEP_LEDGER),
    Proposal.Kind.BANK_DETAILS: (Right.APPROVE, Right.KEEP_LEDGER),
    Proposal.Kind.RULES: (Right.APPROVE, Right.EDIT_REGISTRY),
    Proposal.Kind.ESTIMATE: (Right.APPROVE, Right.EDIT_METERS),
    Proposal.Kind.PEOPLE: (Right.APPROVE, Right.ADMINISTER),
    Proposal.Kind.READINGS: (Right.EDIT_METERS,),
}
