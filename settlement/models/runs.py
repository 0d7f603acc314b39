"""The tables of runs. A run is one calculation of an account for a period, stored with its inputs."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from common.calc.blocks import Period
from common.fields import MoneyField
from common.models import StoredFile
from common.triggers import Guard
from registry.models.entities import Entity
from settlement.statements.calc.account import account_named


class OfPeriod(models.Model):
    """A row that is about one period of one account."""

    account = models.CharField(max_length=30)
    first_date = models.DateField()

    class Meta:
        abstract = True

    @property
    def period(self) -> Period:
        return Period.containing(account_named(self.account).period, self.first_date)

    @property
    def title(self) -> str:
        return account_named(self.account).title

    @property
    def subject(self) -> str:
        return f"{self.title}, {self.period}"


class Run(OfPeriod):
    """One computation of an account, frozen with all that it was computed from."""

    class Purpose(models.TextChoices):
        DRAFT = "draft"
        TRIAL = "trial"
        RECONCILIATION = "reconciliation"

    guard = Guard()

    # Only a draft can go on to be issued.
    purpose = models.CharField(max_length=20, choices=Purpose)
    state = models.CharField(max_length=200)
    rulebook_name = models.TextField()
    calculation_version = models.PositiveSmallIntegerField()
    # How the four files below are encoded.
    format = models.PositiveSmallIntegerField(default=1)
    rulebook = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    inputs = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    result = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    # The ids of the series versions that the inputs were read from.
    sources = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    inputs_sha256 = models.CharField(max_length=64)
    citations = models.JSONField(default=list)
    # The outcome of the account's checks when it was computed, as `calc.checks.stored` writes it.
    checks = models.JSONField(default=dict)
    # For a trial: what it is compared `with`, and those `amounts` by entity code.
    baseline = models.JSONField(default=dict)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    computed_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [models.Index(fields=["account", "first_date"])]


class RunLine(models.Model):
    guard = Guard()

    run = models.ForeignKey(Run, models.PROTECT, related_name="lines")
    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    unadjusted = MoneyField()
    amount = MoneyField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "entity"], name="one_line_for_an_entity")]
