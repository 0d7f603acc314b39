"""The tables of the SLDC's own rulebooks, and of which one the State follows from each date."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from common.triggers import Guard
from registry.models.entities import Dated


class StateEra(Dated):
    """The State's name and the rulebook that it follows."""

    name = models.CharField(max_length=200)
    rulebook = models.CharField(max_length=100)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["from_date"], name="one_state_era")]


class OwnRulebook(models.Model):
    """One version of a rulebook that the SLDC loaded. The last one of each name is in force."""

    guard = Guard()

    name = models.CharField(max_length=60, db_index=True)
    text = models.TextField()
    loaded_at = models.DateTimeField(default=timezone.now)


class Confirmation(models.Model):
    """The SLDC's word that an unverified figure agrees with its source."""

    guard = Guard()

    fingerprint = models.CharField(max_length=64, unique=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    confirmed_at = models.DateTimeField(default=timezone.now)
