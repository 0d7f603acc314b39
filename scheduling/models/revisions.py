"""The tables of issued schedule revisions, and of the timeline steps taken each day."""

from django.conf import settings
from django.db import models

from common.triggers import Guard


class _WithoutSchedules(models.Manager["Revision"]):
    def get_queryset(self) -> models.QuerySet["Revision"]:
        return super().get_queryset().defer("packed")


class Revision(models.Model):
    """One issue of a day's schedule, whole. Numbers run from 0 with no gaps."""

    class Kind(models.TextChoices):
        PROVISIONAL = "provisional", "Provisional schedule"
        FINAL = "final", "Final schedule"
        FORCED_OUTAGE = "forced_outage", "Forced outage"
        BOTTLENECK = "bottleneck", "Transmission bottleneck"
        REQUEST = "request", "Entity's request"
        BILATERAL = "bilateral", "Bilateral change"
        REGIONAL = "regional", "Regional revision"
        OWN_MOTION = "own_motion", "SLDC's own motion"
        IMPLEMENTED = "implemented", "Implemented schedule"
        CORRECTION = "correction", "Correction"

    guard = Guard()

    date = models.DateField()
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, choices=Kind)
    # Earlier blocks are as in the revision before.
    from_block = models.PositiveSmallIntegerField()
    # Public, as the revision is.
    note = models.TextField(blank=True)
    issued_at = models.DateTimeField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    # See `scheduling.calc.schedule`.
    packed = models.BinaryField()

    objects = _WithoutSchedules()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "number"], name="one_revision_number")]

    def __str__(self) -> str:
        return f"Revision {self.number} for {self.date:%d %b %Y}"


class StepTaken(models.Model):
    """The timeline's record that it has acted, so that it acts once."""

    guard = Guard()

    date = models.DateField()
    action = models.CharField(max_length=60)
    taken_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "action"], name="one_step_taken")]
