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

    class Meta:
        constraints = [models.UniqueConstraint(fields=["point", "role", "from_date"], name="one_meter_in_a_role")]


class EntityFormula(Dated):
    """A station's net injection or a buyer's net drawal, in terms of points."""

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="formulas")
    text = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entity", "from_date"], name="one_formula")]
