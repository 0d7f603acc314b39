"""The tables of payment securities, and of the bills and reminders that go with them."""

from django.db import models

from common.fields import MoneyField
from common.triggers import Guard
from registry.models.entities import Entity
from settlement.models.ledger import Entry, InPool


class Security(InPool):
    """A letter of credit or bank guarantee, as it was opened. What happened to it since is in its events."""

    class Kind(models.TextChoices):
        LETTER_OF_CREDIT = "letter_of_credit", "Letter of credit"
        BANK_GUARANTEE = "bank_guarantee", "Bank guarantee"

    guard = Guard()

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Kind)
    bank = models.CharField(max_length=200)
    number = models.CharField(max_length=100)
    amount = MoneyField()
    opened_date = models.DateField()
    expiry_date = models.DateField()

    class Meta:
        verbose_name_plural = "securities"

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.number}"


class SecurityEvent(models.Model):
    class Kind(models.TextChoices):
        AMENDED = "amended"
        ENCASHED = "encashed"
        RECOUPED = "recouped"
        RELEASED = "released"

    guard = Guard()

    security = models.ForeignKey(Security, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=10, choices=Kind)
    date = models.DateField()
    # For an amendment, the new face value.
    amount = MoneyField(null=True)
    expiry_date = models.DateField(null=True)
    # An encashment no longer counts once this is reversed.
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")
    note = models.TextField(blank=True)


class EnergyBill(models.Model):
    """A month's energy and transmission charges, which are billed elsewhere. Maharashtra sizes securities by them."""

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    first_date = models.DateField()
    amount = MoneyField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entity", "first_date"], name="one_energy_bill")]


class MoneyReminder(models.Model):
    """Remembers a warning, so that it is sent once, or a check of the books, so that it is made once."""

    key = models.CharField(max_length=200, unique=True)
