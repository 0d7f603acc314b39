"""The table of outages, bottlenecks, disturbances and suspensions."""

from django.db import models

from registry.models.entities import Entity


class Event(models.Model):
    """Part of a day that the accounts treat differently. With no entity, it covers everyone."""

    class Kind(models.TextChoices):
        DISTURBANCE = "disturbance", "Grid disturbance"
        BOTTLENECK = "bottleneck", "Transmission bottleneck"
        FORCED_OUTAGE = "forced_outage", "Forced outage"
        SUSPENSION = "suspension", "Suspension"
        CURTAILMENT = "curtailment", "Curtailment of wind or solar"

    kind = models.CharField(max_length=20, choices=Kind)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")
    date = models.DateField(db_index=True)
    # Minutes from midnight, so that an event means the same at any block length.
    start_minute = models.PositiveSmallIntegerField()
    end_minute = models.PositiveSmallIntegerField()
    # The notice by which the RLDC or the SLDC certified it.
    certificate = models.CharField(max_length=200, blank=True, default="")
    withdrawn = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(start_minute__lt=models.F("end_minute")), name="event_has_length")
        ]
