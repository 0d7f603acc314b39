"""The tables of who takes which plant's energy by open access, and of opening balances of the bank."""

from django.db import models

from common.fields import ExactDecimalField
from registry.models.entities import Dated, Entity


class Wheeling(Dated):
    """A consumer's share of a station's injection. A row of 0% ends it."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    consumer = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    percent = ExactDecimalField()
    loss_percent = ExactDecimalField()
    captive = models.BooleanField()
    contract_demand_mw = ExactDecimalField(null=True, blank=True)
    # Its place among the consumer's sources, lowest first. Those with none come last, captive plants first.
    priority = models.PositiveSmallIntegerField(null=True, blank=True)
    # The Discom that bills the consumer for the rest of its drawal.
    discom = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "consumer", "from_date"], name="one_wheeling")]


class OpeningBank(Dated):
    """A consumer's banked energy as a month opens, from books kept elsewhere. Earlier months no longer count."""

    consumer = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    slot = models.CharField(max_length=30)
    kwh = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["consumer", "from_date", "slot"], name="one_opening_bank")]
