"""The table of what the State pays the region."""

from django.db import models

from common.fields import MoneyField


class RegionalAmount(models.Model):
    """What the State pays the region: for `ui` by day, and for `reactive` on the week's Monday."""

    account = models.CharField(max_length=20)
    date = models.DateField()
    amount = MoneyField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "date"], name="one_regional_amount")]
