"""The tables of entities and their units, allocations, costs and losses."""

from datetime import date

from django.db import models

from common.fields import ExactDecimalField
from registry.calc import kinds


class Dated(models.Model):
    """A row that applies from a date until the next row for the same thing."""

    from_date = models.DateField()

    class Meta:
        abstract = True


class Entity(models.Model):
    code = models.CharField(max_length=100, unique=True)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=20, choices=kinds.KIND_NAMES)
    fuel = models.CharField(max_length=30, blank=True)
    installed_mw = ExactDecimalField(null=True, blank=True)
    dsm_class = models.CharField(max_length=20, blank=True)
    # For a station that sells through open access.
    open_access = models.BooleanField(default=False)
    from_date = models.DateField(null=True, blank=True)
    to_date = models.DateField(null=True, blank=True)
    # Power before this date is infirm.
    commissioned_date = models.DateField(null=True, blank=True)
    trial_run_end_date = models.DateField(null=True, blank=True)
    tendered_date = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "entities"

    def __str__(self) -> str:
        return self.code

    @property
    def is_station(self) -> bool:
        return self.kind in kinds.STATIONS

    @property
    def is_buyer(self) -> bool:
        return self.kind in kinds.BUYERS

    def is_member_on(self, day: date) -> bool:
        return (self.from_date or date.min) <= day <= (self.to_date or date.max)


class Unit(models.Model):
    station = models.ForeignKey(Entity, models.PROTECT, related_name="units")
    name = models.CharField(max_length=100)
    installed_mw = ExactDecimalField()
    supercritical = models.BooleanField(default=False)
    commissioned_date = models.DateField(null=True, blank=True)
    retired_date = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "name"], name="one_unit_name")]


class Allocation(Dated):
    station = models.ForeignKey(Entity, models.PROTECT, related_name="allocations")
    beneficiary = models.ForeignKey(Entity, models.PROTECT, related_name="shares")
    percent = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "beneficiary", "from_date"], name="one_allocation")]


class Cost(Dated):
    station = models.ForeignKey(Entity, models.PROTECT, related_name="costs")
    variable_paise_per_kwh = ExactDecimalField()
    fixed_paise_per_kwh = ExactDecimalField(null=True, blank=True)
    # What the station billed in the end; the variable cost stands in until it is known.
    billed_paise_per_kwh = ExactDecimalField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "from_date"], name="one_cost")]


class Loss(Dated):
    """The losses that schedules allow for."""

    state_percent = ExactDecimalField()
    interstate_percent = ExactDecimalField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["from_date"], name="one_loss")]


class DeviationTable(Dated):
    """Holds an entity to one DSM table, as a court order may. A blank table returns it to its class's."""

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    table = models.CharField(max_length=100, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entity", "from_date"], name="one_deviation_table")]
