"""Lists the days between two dates."""

from datetime import date, timedelta


def days_from(first: date, last: date) -> list[date]:
    return [first + timedelta(days=number) for number in range((last - first).days + 1)]
