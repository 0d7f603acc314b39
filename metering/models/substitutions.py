"""The table of estimates that stand in for missing or rejected readings."""

from datetime import date

from django.conf import settings
from django.db import models

from common.calc.blocks import blocks_per_day
from common.fields import ExactDecimalField
from common.triggers import Guard
from metering.calc.sources import Source
from metering.calc.spans import days_from


class Substitution(models.Model):
    """Energy that stands in for a point's main meter once it is approved.

    Its values are fixed when it is proposed, as `substitutes` series with the point as subject and its id as part.
    """

    guard = Guard(mutable=("state", "decided_by", "decided_at", "withdrawn_by", "withdrawn_at", "remark"))

    class Method(models.TextChoices):
        CHECK = "check", "Check meter"
        STANDBY = "standby", "Standby meter"
        FAR_END = "far_end", "Far end of the line"
        PROFILE = "profile", "Profile method"
        LIKE_DAY = "like_day", "Like day"
        MANUAL = "manual", "Manual entry"

    class State(models.TextChoices):
        PROPOSED = "proposed"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    point = models.CharField(max_length=100, db_index=True)
    method = models.CharField(max_length=10, choices=Method)
    # One unbroken span, from a block of the first date to a block of the last.
    first_date = models.DateField()
    first_block = models.PositiveSmallIntegerField()
    last_date = models.DateField(db_index=True)
    last_block = models.PositiveSmallIntegerField()
    minutes = models.PositiveSmallIntegerField()
    loss_percent = ExactDecimalField(default=0)
    # True if the loss is the line's own, from the points table, and was not typed in.
    is_line_loss = models.BooleanField(default=False)
    # The first of the days that the like-day method copied.
    like_date = models.DateField(null=True)
    # What the values were taken from, in words.
    basis = models.TextField()
    mwh = ExactDecimalField()
    reason = models.TextField()
    proposed_user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    proposed_by = models.CharField(max_length=200)
    proposed_at = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.PROPOSED)
    decided_by = models.CharField(max_length=200, blank=True)
    decided_at = models.DateTimeField(null=True)
    withdrawn_by = models.CharField(max_length=200, blank=True)
    withdrawn_at = models.DateTimeField(null=True)
    # Why it was rejected or withdrawn.
    remark = models.TextField(blank=True)

    @property
    def source(self) -> Source:
        if self.method == self.Method.STANDBY and self.loss_percent:
            return Source.STANDBY_WITH_LOSS
        return Source[self.method.upper()]

    @property
    def days(self) -> list[date]:
        return days_from(self.first_date, self.last_date)

    @property
    def span(self) -> str:
        first, last = f"{self.first_date:%d %b %Y}", f"{self.last_date:%d %b %Y}"
        if (self.first_block, self.last_block) == (1, blocks_per_day(self.minutes)):
            return first if first == last else f"{first} to {last}"
        if first == last:
            return f"{first}, blocks {self.first_block}-{self.last_block}"
        return f"{first}, block {self.first_block}, to {last}, block {self.last_block}"

    @property
    def note(self) -> str:
        return f"Substitution {self.pk} ({self.span}): {self.basis}. Approved by {self.decided_by}. {self.reason}"
