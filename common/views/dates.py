"""The dates that pages start from, and the hour at which a day's work falls due."""

from datetime import date, datetime, time

from django.utils import timezone

from common.calc.blocks import INDIA, Period


def today() -> date:
    return timezone.localdate()


def last_week(now: datetime | None = None) -> Period:
    return Period.containing("week", timezone.localdate(now)).previous()


def close_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59), INDIA)
