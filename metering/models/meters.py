"""The dated tables of meters, their points, and the formulas that combine them."""

from django.db import models

from common.fields import ExactDecimalField
from registry.models.entities import Dated, Entity


class Installation(Dated):
    """A meter's place and multiplier. It ends when the meter moves or another takes its role at the point."""

    class Role(models.TextChoices):
        MAIN = "main"
        CHECK = "check"
        STANDBY = "standby"

    meter = models.CharField(max_length=100, db_index=True)
    point = models.CharField(max_length=100, db_index=True)
    role = models.CharField(max_length=10, choices=Role)
    multiplier = ExactDecimalField()
    # The minute of `from_date` at which it begins. None where only the date was given.
    from_minute = models.PositiveSmallIntegerField(null=True, blank=True)
    # When it was taken out, if that was before another took its place. With no minute, at the end of that day.
    to_date = models.DateField(null=True, blank=True)
    to_minute = models.PositiveSmallIntegerField(null=True, blank=True)
    # Tells apart a role's rows of one day, so that a row's time can be corrected. It says nothing of their order.
    serial = models.PositiveSmallIntegerField(default=0, editable=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["point", "role", "from_date", "serial"], name="one_meter_in_a_role")
        ]


class EntityFormula(Dated):
    """A station's net injection or a buyer's net drawal, in terms of points. Blank text ends the formula before it."""

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="formulas")
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entity", "from_date"], name="one_formula")]


class ComputedPoint(Dated):
    """A point with no meter of its own (a fictitious meter), worked out from others."""

    point = models.CharField(max_length=100)
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["point", "from_date"], name="one_computed_point")]


class BoundaryFormula(Dated):
    """The State grid's net import from the region, in terms of points."""

    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["from_date"], name="one_boundary_formula")]


class PointDetail(Dated):
    """What a point's energy can be checked against."""

    point = models.CharField(max_length=100)
    capacity_mw = ExactDecimalField(null=True, blank=True)
    # The other end of the line. The two ends read with opposite signs.
    far_end = models.CharField(max_length=100, blank=True)
    # The share of what is sent that the line loses.
    loss_percent = ExactDecimalField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["point", "from_date"], name="one_point_detail")]


class FrequencyMeter(Dated):
    """The meter whose frequency is everyone's, where the frequency table gives none."""

    meter = models.CharField(max_length=100)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["from_date"], name="one_frequency_meter")]


class RegisterReading(models.Model):
    """A meter's cumulative registers at the midnight that begins `date`, before the multiplier."""

    meter = models.CharField(max_length=100)
    date = models.DateField()
    # Read from the dial by a person, and not downloaded.
    manual = models.BooleanField(default=False)
    kwh = ExactDecimalField(null=True, blank=True)
    kvarh_high = ExactDecimalField(null=True, blank=True)
    kvarh_low = ExactDecimalField(null=True, blank=True)
    # Where the registers return to zero, in the same units: 100 for a dial of 1,00,000 Wh.
    wrap = ExactDecimalField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "meter", "manual"], name="one_register_reading")]
