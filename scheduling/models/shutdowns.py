from django.conf import settings
from django.db import models

from common.triggers import Guard
from registry.models.entities import Entity, Unit
from scheduling.calc import shutdowns


class Shutdown(models.Model):
    """A unit's spell off bar, in the SLDC's log."""

    class Kind(models.TextChoices):
        RESERVE = shutdowns.RESERVE, "Reserve shutdown"
        MERCHANT = shutdowns.MERCHANT, "Stop for want of merchant sales"
        OUTAGE = shutdowns.OUTAGE, "Outage"

    unit = models.ForeignKey(Unit, models.PROTECT, related_name="shutdowns")
    kind = models.CharField(max_length=20, choices=Kind)
    stopped_at = models.DateTimeField(db_index=True)
    # Those who had requisitioned too little. The station itself stands for its pseudo beneficiary.
    attributed_to = models.ManyToManyField(Entity, blank=True, related_name="+")
    recalled_at = models.DateTimeField(null=True, blank=True)
    recalled_by = models.CharField(max_length=200, blank=True)
    # When it is to be on bar again, after a recall.
    due_at = models.DateTimeField(null=True, blank=True)
    maintenance_at = models.DateTimeField(null=True, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    note = models.TextField(blank=True)
    withdrawn = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["unit"], condition=models.Q(started_at=None, withdrawn=False), name="one_open_shutdown"
            ),
            models.CheckConstraint(condition=models.Q(stopped_at__lt=models.F("started_at")), name="stop_before_start"),
        ]

    def __str__(self) -> str:
        return f"{self.unit.station.code}, {self.unit.name}"

    @property
    def stopped(self) -> str:
        return shutdowns.when(self.stopped_at)

    @property
    def stop(self) -> shutdowns.Stop:
        return shutdowns.Stop(
            self.unit.station.code,
            self.unit.name,
            self.kind,
            self.stopped_at,
            self.started_at,
            min(filter(None, (self.due_at, self.maintenance_at)), default=None),
            sorted(entity.code for entity in self.attributed_to.all()),
            self.maintenance_at is not None,
        )


class FormatF1(models.Model):
    """A station's generator details for a span of days. The latest to cover a day holds."""

    guard = Guard()

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    from_date = models.DateField()
    to_date = models.DateField()
    # A frozen `scheduling.calc.format_f1.GeneratorDetails`.
    details = models.JSONField()
    format = models.PositiveSmallIntegerField(default=1)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField()
