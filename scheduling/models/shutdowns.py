"""The tables of unit shutdowns and of Format F-1."""

from datetime import datetime

from django.conf import settings
from django.db import models

from common.calc import codec
from common.errors import SldcError
from common.triggers import Guard
from registry.models.entities import Entity, Unit
from scheduling.calc import shutdowns
from scheduling.calc.bars import Spell
from scheduling.calc.format_f1 import GeneratorDetails
from scheduling.models.limits import Limit

FORMAT = 1


class Shutdown(models.Model):
    """A unit's spell off bar, in the SLDC's log."""

    class Kind(models.TextChoices):
        RESERVE = shutdowns.RESERVE, "Reserve shutdown"
        MERCHANT = shutdowns.MERCHANT, "Stop for want of merchant sales"
        OUTAGE = shutdowns.OUTAGE, "Outage"

    class State(models.TextChoices):
        GOING = "going", "Going off bar"
        OFF_BAR = "off_bar", "Off bar"
        MAINTENANCE = "maintenance", "Under maintenance"
        RECALLED = "recalled"
        LATE = "late", "Late: under outage"
        BACK = "back", "Back on bar"
        WITHDRAWN = "withdrawn"

    unit = models.ForeignKey(Unit, models.PROTECT, related_name="shutdowns")
    kind = models.CharField(max_length=20, choices=Kind)
    stopped_at = models.DateTimeField(db_index=True)
    # Those who had requisitioned too little. The station itself stands for its pseudo beneficiary.
    attributed_to = models.ManyToManyField(Entity, blank=True, related_name="+")
    recalled_at = models.DateTimeField(null=True, blank=True)
    recalled_by = models.CharField(max_length=200, blank=True)
    # When it is to be on bar again, after a recall.
    due_at = models.DateTimeField(null=True, blank=True)
    # Set once it is known to have missed that time.
    is_late = models.BooleanField(default=False)
    # The lift that holds the station at its technical minimum after the revival.
    commitment = models.ForeignKey(Limit, models.PROTECT, null=True, blank=True, related_name="+")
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
    def spell(self) -> Spell:
        """As schedules take it: a recalled unit is on bar from when it is due, until it is known to be late."""
        if self.kind != self.Kind.RESERVE:
            return Spell(self.unit.installed_mw, self.stopped_at, self.stopped_at, self.started_at)
        out_at = self.maintenance_at or self.due_at
        on_at = self.started_at or (None if self.is_late else self.due_at)
        return Spell(self.unit.installed_mw, self.stopped_at, out_at, on_at)

    def state(self, now: datetime) -> State:
        if self.withdrawn or self.started_at:
            return self.State.WITHDRAWN if self.withdrawn else self.State.BACK
        if now < self.stopped_at:
            return self.State.GOING
        if self.due_at:
            return self.State.LATE if self.is_late else self.State.RECALLED
        return self.State.MAINTENANCE if self.maintenance_at else self.State.OFF_BAR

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
    figures = models.JSONField()
    format = models.PositiveSmallIntegerField(default=FORMAT)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField()

    @property
    def details(self) -> GeneratorDetails:
        if self.format != FORMAT:
            raise SldcError(f"Format F-1 of {self.station} was stored by a later release.")
        details: GeneratorDetails = codec.decode(GeneratorDetails, self.figures)
        return details
