"""A date in an API request."""

from datetime import date
from typing import Any

from rest_framework import serializers

from common.calc.blocks import FIRST_YEAR, LAST_YEAR


class DayText(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise serializers.ValidationError(f"Give a date from the years {FIRST_YEAR} to {LAST_YEAR}.")
        return day
