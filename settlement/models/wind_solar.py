"""The tables of pooling stations, their members, and what their QCAs have submitted."""

from django.db import models

from common.fields import ExactDecimalField, MoneyField
from registry.models.entities import Dated, Entity


class PoolingStation(Dated):
    """The QCA that schedules and pays for a station. With none, the station leaves the wind and solar account."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    qca = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")
    # The table of charges that it is held to. If blank, the rulebook chooses.
    table = models.CharField(max_length=100, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "from_date"], name="one_pooling_station")]


class PoolingMember(Dated):
    """A generator behind a pooling station. A row of 0 MW ends its membership."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    member = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    installed_mw = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "member", "from_date"], name="one_pooling_member")]


class CapOpening(Dated):
    """A capped station's financial year before a Monday, from books kept elsewhere. Earlier days no longer count."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    # Before the cap.
    charges = MoneyField()
    generated_kwh = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "from_date"], name="one_cap_opening")]


class ForecastSubmission(models.Model):
    """One change to a station's available capacity, forecast or schedule. The figures are kept as day series."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    date = models.DateField(db_index=True)
    # Whether it counts towards the day's limit. One made ahead of the day, or by the SLDC, does not.
    is_revision = models.BooleanField()
    first_block = models.PositiveSmallIntegerField()
    submitted_by = models.CharField(max_length=200)
    submitted_at = models.DateTimeField()
    reason = models.CharField(max_length=500, blank=True)
