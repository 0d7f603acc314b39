"""Decimal columns that are exact on every engine."""

from decimal import Decimal
from typing import Any

from django.db import models

from common.calc.wording import plain


class ExactDecimalField(models.DecimalField):
    """Stored as text on SQLite, whose own decimals are floats. Add, compare and sort these in Python, not in SQL."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", 30)
        kwargs.setdefault("decimal_places", 12)
        super().__init__(*args, **kwargs)

    def db_type(self, connection: Any) -> str | None:
        return "text" if connection.vendor == "sqlite" else "numeric"

    def get_internal_type(self) -> str:
        # Keeps SQLite's backend from passing the value through a float.
        return "ExactDecimalField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if hasattr(value, "as_sql"):
            return value
        number = value if prepared else self.get_prep_value(value)
        return plain(number) if number is not None and connection.vendor == "sqlite" else number

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        return self.get_db_prep_value(value, connection)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(plain(Decimal(value)))


class MoneyField(ExactDecimalField):
    """Rupees to the paisa, stored as whole paise so that SQL can filter, sort and Sum() them exactly."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.update(max_digits=18, decimal_places=2)
        super().__init__(*args, **kwargs)

    def db_type(self, connection: Any) -> str:
        return "bigint"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        paise = Decimal(value if prepared else self.get_prep_value(value)) * 100
        if paise != paise.to_integral_value():
            raise ValueError(f"{value} is not a whole number of paise")
        return int(paise)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-2)
