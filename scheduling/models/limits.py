"""The table of limits that the SLDC puts on a schedule."""

from django.db import models

from common.fields import ExactDecimalField
from common.triggers import Guard
from registry.models.entities import Entity


class Limit(models.Model):
    """The SLDC's bound on the joint generation of some stations."""

    class Kind(models.TextChoices):
        CORRIDOR = "corridor", "Corridor limit"
        BOTTLENECK = "bottleneck", "Transmission bottleneck"
        BACK_DOWN = "back_down", "Back down"
        FLOOR = "floor", "Least generation"
        LIFT = "lift", "Lift to technical minimum"

    guard = Guard(mutable=("ends_at",))

    kind = models.CharField(max_length=20, choices=Kind)
    # The corridor's name, or the reason.
    name = models.CharField(max_length=200)
    stations = models.ManyToManyField(Entity, related_name="+")
    mw = ExactDecimalField(null=True, blank=True)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(null=True, blank=True)
