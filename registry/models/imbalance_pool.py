"""The imbalance pool's register: members, contracts, cost filings and merit order stacks."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from common.fields import ExactDecimalField
from common.models import StoredFile
from common.triggers import Guard
from registry.models.entities import Dated, Entity


class Decision(models.TextChoices):
    PENDING = "pending", "Awaiting a decision"
    APPROVED = "approved", "Approved"
    REJECTED = "rejected", "Rejected"


class Decided(models.Model):
    """Something that one party puts forward and another decides."""

    decision = models.CharField(max_length=10, choices=Decision, default=Decision.PENDING)
    reason = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField(default=timezone.now)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True


class Membership(Dated, Decided):
    """The terms on which an entity stands to the pool, where they are not those usual for its kind."""

    class Status(models.TextChoices):
        FULL = "full", "Full open access: a participant"
        PARTIAL = "partial", "Partial open access: inside its Discom"
        MERCHANT = "merchant", "Merchant generator: a participant"
        CONTRACTED = "contracted", "Contracted generator: not a participant"

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    status = models.CharField(max_length=12, choices=Status)
    discom = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    # Whether the Discom's own meters already include this user's drawal.
    embedded = models.BooleanField(default=False)
    retail_paise_per_kwh = ExactDecimalField(null=True)

    def __str__(self) -> str:
        return f"Pool membership of {self.entity} from {self.from_date:%d %b %Y}"


class Contract(Decided):
    """An agreement that a participant has notified (8.4)."""

    class Kind(models.TextChoices):
        PURCHASE = "purchase", "Power purchase agreement with a station"
        TRADER_PURCHASE = "trader_purchase", "Purchase through a trader"
        INTERSTATE_SALE = "interstate_sale", "Sale outside the State"
        BILATERAL = "bilateral", "Bilateral agreement"
        WHEELING = "wheeling", "Wheeling agreement"

    participant = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=100)
    kind = models.CharField(max_length=20, choices=Kind)
    station = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    counterparty = models.CharField(max_length=200, blank=True)
    mw = ExactDecimalField()
    paise_per_kwh = ExactDecimalField(null=True)
    executed_date = models.DateField()
    from_date = models.DateField()
    to_date = models.DateField(null=True)
    filed_date = models.DateField()
    copy = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    copy_name = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Contract {self.reference} of {self.participant}"


class CostFiling(models.Model):
    """A station's energy charge for one month: as it expects it (7.8(e)), or as it billed it (8.4.1(h))."""

    class Kind(models.TextChoices):
        EXPECTED = "expected", "Expected"
        BILLED = "billed", "Billed"

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    # The first of the month.
    month = models.DateField()
    kind = models.CharField(max_length=10, choices=Kind)
    # Whose bill it is. With none, it holds for every beneficiary.
    participant = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    paise_per_kwh = ExactDecimalField()
    heat_rate_kcal_per_kwh = ExactDecimalField(null=True)
    auxiliary_percent = ExactDecimalField(null=True)
    fuel_rupees_per_tonne = ExactDecimalField(null=True)
    filed_date = models.DateField()


class MeritStack(Dated, Decided):
    """The State's merit order, as the SLDC proposed it to the committee (8.4.1(e))."""

    guard = Guard(when="OLD.decision <> 'pending'", mutable=("withdrawn_at",))

    withdrawn_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Merit order stack from {self.from_date:%d %b %Y}"


class StackRow(models.Model):
    guard = Guard()

    stack = models.ForeignKey(MeritStack, models.PROTECT, related_name="rows")
    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    rank = models.PositiveIntegerField()
    paise_per_kwh = ExactDecimalField()
    must_run = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["stack", "station"], name="one_place_in_a_stack")]
