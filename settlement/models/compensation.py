"""The tables behind part-load and oil compensation: Format F-2, monthly totals and oil reviews."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.db import models

from common.calc import codec
from common.calc.blocks import Period
from common.errors import SldcError
from common.fields import ExactDecimalField, MoneyField
from common.triggers import Guard
from registry.models.entities import Entity
from settlement.accounts.compensation.calc.format_f2 import UnitReturn

FORMAT = 1


class FormatF2(models.Model):
    """A station's return for a month. A correction is a new version."""

    guard = Guard()

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    month = models.DateField()
    version = models.PositiveIntegerField()
    format = models.PositiveSmallIntegerField(default=FORMAT)
    figures = models.JSONField()
    # The station's own working of the month's compensation. It is negative where the station refunds.
    claimed = MoneyField(null=True, blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "month", "version"], name="one_format_f2")]

    @property
    def period(self) -> Period:
        return Period.containing("month", self.month)

    @property
    def units(self) -> list[UnitReturn]:
        if self.format != FORMAT:
            raise SldcError(f"Format F-2 of {self.station} for {self.period} was stored by a later release.")
        return [codec.decode(UnitReturn, unit) for unit in self.figures]


class MonthTotal(models.Model):
    """A month's MWh from outside the system, for months that it has no blocks of. No beneficiary means the station."""

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    beneficiary = models.ForeignKey(Entity, models.PROTECT, null=True, blank=True, related_name="+")
    month = models.DateField()
    declared_mwh = ExactDecimalField(null=True, blank=True)
    actual_mwh = ExactDecimalField(null=True, blank=True)
    scheduled_mwh = ExactDecimalField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["station", "beneficiary", "month"], name="one_month_total"),
            models.UniqueConstraint(
                fields=["station", "month"], condition=models.Q(beneficiary=None), name="one_station_month_total"
            ),
        ]

    @classmethod
    def scheduled_in(cls, days: Sequence[date]) -> dict[tuple[str, str, date], Decimal]:
        """The MWh of the months that begin on these days, by station, beneficiary and month."""
        rows = cls.objects.filter(month__in=days).select_related("station", "beneficiary")
        return {
            (row.station.code, row.beneficiary.code, row.month): row.scheduled_mwh
            for row in rows
            if row.beneficiary and row.scheduled_mwh is not None
        }


class OilReview(models.Model):
    """What the SLDC and a station found in a quarter's oil consumption. The latest for a quarter holds."""

    guard = Guard()

    station = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    quarter = models.DateField()
    reasons = models.TextField()
    measures = models.TextField(blank=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField()
