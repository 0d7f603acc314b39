"""The table of the State's weekly transmission loss."""

from decimal import Decimal
from fractions import Fraction

from django.db import models

from common.calc.fixed import rounded
from common.fields import ExactDecimalField


class WeeklyLoss(models.Model):
    """What entered and left the State grid in a week."""

    monday = models.DateField(unique=True)
    injection_mwh = ExactDecimalField()
    drawal_mwh = ExactDecimalField()
    # True if it was worked out from the meters, and so follows their corrections. Imported history does not.
    from_meters = models.BooleanField(default=False)
    # Why it can no longer be worked out, once an input has been withdrawn. Its figures are then not used.
    out_of_date = models.TextField(blank=True, default="")
    # Why the SLDC holds the week abnormal; blank for a normal week.
    set_aside = models.TextField(blank=True)
    # The rounded figure that was given to scheduling, and the Monday from which it applies.
    published_percent = ExactDecimalField(null=True, blank=True)
    applies_date = models.DateField(null=True, blank=True)

    @property
    def exact_percent(self) -> Fraction:
        return Fraction(self.injection_mwh - self.drawal_mwh) * 100 / Fraction(self.injection_mwh)

    @property
    def percent(self) -> Decimal:
        return rounded(self.exact_percent, 2)
