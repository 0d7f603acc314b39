"""The table of bilateral, collective and term transactions."""

from django.db import models

from registry.models.entities import Entity


class Transaction(models.Model):
    """A sale outside the allocations. Its MW and price are day series under its code."""

    class Kind(models.TextChoices):
        BILATERAL = "bilateral"
        COLLECTIVE = "collective"
        MEDIUM_TERM = "medium_term"
        LONG_TERM = "long_term"

    code = models.CharField(max_length=100, unique=True)
    kind = models.CharField(max_length=20, choices=Kind)
    # A null party is outside the State.
    seller = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="sales")
    buyer = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="purchases")
