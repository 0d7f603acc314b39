"""The tables of schedules received from other systems, and of the names that those use."""

from django.db import models

from registry.models.entities import Entity


class SourceSchedule(models.Model):
    """The revision in force of a schedule that came from another system. Its MW are day series."""

    measure = models.CharField(max_length=30)
    party = models.CharField(max_length=100, blank=True)
    date = models.DateField()
    revision = models.IntegerField(null=True)
    # The names of its lines that have any MW, or that had in an earlier revision.
    names = models.JSONField(default=list)
    # For a line that is a transaction: its kind, its party in the State, and whether that party sells.
    trades = models.JSONField(default=dict)
    checks = models.JSONField(default=list)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "measure", "party"], name="one_source_schedule")]

    @property
    def series_kind(self) -> str:
        return f"source {self.measure}"


class SourceName(models.Model):
    """What another system calls an entity. With no entity, the name is of no concern to this State's schedules."""

    name = models.CharField(max_length=100, unique=True)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")
