"""The imbalance pool's tables: islanded settlements and shares of working capital."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from common.fields import MoneyField
from common.triggers import Guard
from registry.models.entities import Entity


class IslandedSettlement(models.Model):
    """What two parties agreed for energy that they exchanged while the market was suspended (8.2(d))."""

    date = models.DateField()
    payer = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    receiver = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=100)
    kwh = models.BigIntegerField()
    amount = MoneyField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["date", "payer", "receiver", "reference"], name="one_islanded_settlement")
        ]


class CapitalShare(models.Model):
    """The working capital that the committee has directed a participant to keep with the pool (9.2(i))."""

    guard = Guard()

    # The quarter's first day. Its highest version stands.
    quarter = models.DateField()
    version = models.PositiveSmallIntegerField()
    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    net_ui = MoneyField()
    amount = MoneyField()
    # From the direction before; this is what is billed.
    change = MoneyField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    directed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["quarter", "version", "entity"], name="one_capital_share")]
