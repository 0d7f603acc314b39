"""What a bill and a payment file print: bank accounts and the letterhead. The last row for a date is in force."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from common.triggers import Guard
from registry.models.entities import Dated, Entity
from settlement.models.ledger import REGION_NAME


class BankAccount(Dated):
    """The account of an entity or of a pool, or the region's account that a pool pays into."""

    guard = Guard(mutable=("withdrawn_at",))

    pool = models.CharField(max_length=20, blank=True)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    is_region = models.BooleanField(default=False)
    holder = models.CharField(max_length=200)
    bank = models.CharField(max_length=200)
    number = models.CharField(max_length=34)
    ifsc = models.CharField(max_length=11)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"account {self.number} at {self.bank} (IFSC {self.ifsc})"

    @property
    def owner(self) -> str:
        if self.entity:
            return self.entity.code
        return f"{REGION_NAME}, for {self.pool}" if self.is_region else f"Pool {self.pool}"


class Letterhead(Dated):
    """The office that issues statements, and the officer who signs them."""

    guard = Guard(mutable=("withdrawn_at",))

    office = models.CharField(max_length=200)
    address = models.CharField(max_length=300, blank=True)
    contact = models.CharField(max_length=200, blank=True)
    signatory = models.CharField(max_length=200)
    designation = models.CharField(max_length=200)
    withdrawn_at = models.DateTimeField(null=True)
