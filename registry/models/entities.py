"""The tables of entities and their units, allocations, costs and losses."""

from collections.abc import Iterable
from copy import copy
from datetime import date
from functools import cached_property

from django.db import models
from django.utils import timezone

from common import discovery
from common.fields import ExactDecimalField
from registry.calc import kinds

# The fields of an entity that can change from a date.
DATED_FACTS = ("kind", "fuel", "installed_mw", "dsm_class", "open_access")


class Dated(models.Model):
    """A row that applies from a date until the next row for the same thing."""

    from_date = models.DateField()

    class Meta:
        abstract = True


class Entity(models.Model):
    """A party to the accounts. Its fields hold what was true from the start, and `on` gives those of any day."""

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
    # Set when its first change is stored, so that an entity that never changed costs no query.
    has_changes = models.BooleanField(default=False)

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

    @cached_property
    def _eras(self) -> list[tuple[date, "Entity"]]:
        """This entity as it was registered, and a copy of it from the date of each change."""
        eras = [(date.min, self)]
        for change in self.changes.order_by("from_date"):
            later = copy(eras[-1][1])
            later._eras = eras
            for name in DATED_FACTS:
                if (value := getattr(change, name)) not in (None, ""):
                    setattr(later, name, value)
            eras.append((change.from_date, later))
        return eras

    def on(self, day: date) -> "Entity":
        """Returns the entity with the kind, fuel, class and capacity that it had on that day. Never save it."""
        if not self.has_changes:
            return self
        return next(entity for since, entity in reversed(self._eras) if since <= day)


class EntityChange(Dated):
    """What changed about an entity from a date. A blank field did not change."""

    entity = models.ForeignKey(Entity, models.PROTECT, related_name="changes")
    kind = models.CharField(max_length=20, choices=kinds.KIND_NAMES, blank=True)
    fuel = models.CharField(max_length=30, blank=True)
    installed_mw = ExactDecimalField(null=True, blank=True)
    dsm_class = models.CharField(max_length=20, blank=True)
    open_access = models.BooleanField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entity", "from_date"], name="one_entity_change")]


def ids_acted_for(own: Iterable[tuple[int, str]]) -> frozenset[int]:
    """Takes the ids and kinds of a person's entities, and adds the stations that any agent among them has today."""
    kinds_by_id = dict(own)
    agents = {pk for pk, kind in kinds_by_id.items() if kind in kinds.AGENTS}
    finders = discovery.collect("membership", "ACTED_FOR") if agents else []
    return frozenset([*kinds_by_id, *(pk for find in finders for pk in find(agents, timezone.localdate()))])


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
