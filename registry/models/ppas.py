"""The table of compensation terms in power purchase agreements."""

from django.db import models

from common.fields import ExactDecimalField
from registry.calc.ppas import METHODS
from registry.models.entities import Dated, Entity


class CompensationTerms(Dated):
    """What a PPA provides for part load. A row with no beneficiary serves for all who have none of their own."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    beneficiary = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")
    method = models.CharField(max_length=30, choices=METHODS)
    quoted_paise_per_kwh = ExactDecimalField(null=True, blank=True)
    net_heat_rate = ExactDecimalField(null=True, blank=True)
    # A bid station's whole ex-bus contracted capacity.
    contracted_mw = ExactDecimalField(null=True, blank=True)
    # The share of a buyer who is scheduled by a long- or medium-term transaction, and not by an allocation.
    percent = ExactDecimalField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["station", "beneficiary", "from_date"], name="one_ppa"),
            models.UniqueConstraint(
                fields=["station", "from_date"], condition=models.Q(beneficiary=None), name="one_station_ppa"
            ),
        ]
