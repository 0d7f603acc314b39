"""The table of fuel price adjustments, for the State Energy Account."""

from django.db import models

from common.fields import ExactDecimalField
from registry.models.entities import Entity


class FuelPriceAdjustment(models.Model):
    """What the Commission's order adds to a station's energy rate for one month. It may be negative."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    # The month's first day.
    month = models.DateField()
    paise_per_kwh = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "month"], name="one_fuel_price_adjustment")]
