"""The table of opening balances of the reactive reserve."""

from django.db import models

from common.fields import MoneyField


class OpeningReserve(models.Model):
    """The reactive reserve at the start of a week, from books kept elsewhere. Earlier weeks no longer count."""

    monday = models.DateField(unique=True)
    amount = MoneyField()
