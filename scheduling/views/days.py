"""Pages about one day."""

from datetime import date, timedelta
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import register_converter
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import FIRST_YEAR, LAST_YEAR
from registry.models.entities import Entity
from registry.queries.scope import visible_entities


class _DayConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        if not FIRST_YEAR <= (day := date.fromisoformat(text)).year <= LAST_YEAR:
            raise ValueError(text)
        return day

    def to_url(self, day: date | str) -> str:
        return str(day)


register_converter(_DayConverter, "schedule_day")
SUBMITTERS = (Right.SUBMIT, Right.SCHEDULE)


class OfDay:
    """With no day in its address, a page is about tomorrow."""

    kwargs: dict[str, Any]

    @property
    def day(self) -> date:
        return self.kwargs.get("day") or timezone.localdate() + timedelta(days=1)


def own_entity(actor: Actor, **lookup: Any) -> Entity:
    return get_object_or_404(visible_entities(actor), **lookup)


def long_date(day: date) -> str:
    return f"{day:%A, %d %b %Y}"
