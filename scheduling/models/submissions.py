"""The tables of what entities have submitted, and of waivers of a gate closure."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from common.triggers import Guard
from registry.models.entities import Entity
from scheduling.models.revisions import Revision

DETAIL_FORMAT = 1


class Submission(models.Model):
    """The log of what was submitted, requested and instructed, with its time (MP 5.9)."""

    class Kind(models.TextChoices):
        DECLARATION = "declaration"
        DEMAND = "demand"
        REQUISITION = "requisition"
        REGIONAL_ENTITLEMENT = "regional_entitlement", "Regional entitlement"
        REGIONAL_SCHEDULE = "regional_schedule", "Regional schedule"
        TRANSACTION = "transaction"
        TRANSFER = "transfer", "Transfer of surplus"
        FORCED_OUTAGE = "forced_outage", "Forced outage"
        INSTRUCTION = "instruction", "SLDC's instruction"
        QUERY = "query", "Query on the implemented schedule"

    class State(models.TextChoices):
        ACCEPTED = "accepted"
        # Accepted after its gate had closed.
        LATE = "late", "Accepted late"
        DEFAULT = "default", "Default applied"
        AWAITING = "awaiting", "Awaiting an answer"
        REFUSED = "refused"
        # A Discom in deficit has let an offer of surplus go.
        DECLINED = "declined"
        LAPSED = "lapsed"
        ANSWERED = "answered"

    guard = Guard(mutable=("state", "decided_at", "answer", "from_block", "revision_id"))

    date = models.DateField(db_index=True)
    kind = models.CharField(max_length=30, choices=Kind)
    state = models.CharField(max_length=10, choices=State, default=State.ACCEPTED, db_index=True)
    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    # Who must confirm. With none, the SLDC does.
    counterparty = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")
    received_at = models.DateTimeField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    reason = models.TextField(blank=True)
    # What was asked for. `columns` maps each column's heading to its MW, as text.
    detail = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    lapses_at = models.DateTimeField(null=True)
    decided_at = models.DateTimeField(null=True)
    answer = models.TextField(blank=True)
    from_block = models.PositiveSmallIntegerField(null=True)
    revision = models.ForeignKey(Revision, models.PROTECT, null=True, related_name="submissions")


class Waiver(models.Model):
    """The SLDC's recorded exception to a rule, for one entity and day."""

    class Rule(models.TextChoices):
        GATE = "gate", "Entry after the gate has closed"
        PEAK_HOURS = "peak_hours", "Less capacity in peak hours"
        INSTALLED = "installed", "Declaration above installed capacity"

    guard = Guard()

    date = models.DateField(db_index=True)
    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    rule = models.CharField(max_length=20, choices=Rule)
    reason = models.TextField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField()
