"""The table of stations' tariffs."""

from django.db import models

from common.fields import ExactDecimalField, MoneyField
from registry.models.entities import Dated, Entity


class StationTariff(Dated):
    """What the Commission's tariff order fixes for a station. Its energy charge rate is a `Cost`."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="tariffs")
    # Annual fixed cost, in rupees.
    afc = MoneyField()
    # Normative annual plant availability factor.
    napaf_percent = ExactDecimalField()
    # Normative auxiliary consumption.
    auxiliary_percent = ExactDecimalField()
    # A station that earns no incentive has neither of these.
    target_plf_percent = ExactDecimalField(null=True, blank=True)
    incentive_paise_per_kwh = ExactDecimalField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "from_date"], name="one_station_tariff")]
