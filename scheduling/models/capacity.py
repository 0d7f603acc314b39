"""The tables of capacity tests and of the misdeclarations that they find."""

from django.db import models

from common.fields import ExactDecimalField
from registry.models.entities import Entity


class CapacityTest(models.Model):
    """The SLDC's call on a station to show the capacity that it declared."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    date = models.DateField()
    block = models.PositiveSmallIntegerField()
    declared_mw = ExactDecimalField()
    demonstrated_mw = ExactDecimalField()
    tolerance_percent = ExactDecimalField(default=0)
    note = models.TextField(blank=True)
    recorded_at = models.DateTimeField()

    @property
    def passed(self) -> bool:
        return self.demonstrated_mw * 100 >= self.declared_mw * (100 - self.tolerance_percent)


class Misdeclaration(models.Model):
    """A declaration that the station could not stand by. The monthly account charges for it."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    date = models.DateField(db_index=True)
    reason = models.TextField(blank=True)
    test = models.OneToOneField(CapacityTest, models.PROTECT, null=True, blank=True, related_name="misdeclaration")
    withdrawn = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "date"], name="one_misdeclaration_a_day")]
