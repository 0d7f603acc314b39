"""Columns that the lists of several apps share."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import django_tables2 as tables
from django.utils.html import format_html
from django.utils.timezone import localtime

from common.web.lists import NumberColumn

UNBROKEN = {"td": {"class": "text-nowrap"}}


class Rupees(NumberColumn):
    def __init__(self, title: str, places: int = 2, **kwargs: Any) -> None:
        super().__init__(f"{title} (₹)", places, **kwargs)


class Unbroken(tables.Column):
    def __init__(self, title: str | None = None, **kwargs: Any) -> None:
        super().__init__(title, attrs=UNBROKEN, **kwargs)


class Day(Unbroken):
    """A date column. It is faster than django-tables2's own, which compiles a template for every cell."""

    def render(self, value: date) -> str:
        return f"{localtime(value) if isinstance(value, datetime) else value:%d %b %Y}"


class Tag(tables.Column):
    """A status column, which is coloured on the page and plain text in exports."""

    # "good", "warn" or "bad", by the standing in lower case.
    tones: Mapping[str, str] = {}

    @classmethod
    def html(cls, standing: str) -> str:
        tone = cls.tones.get(standing.lower(), "")
        return format_html('<span class="tag {}">{}</span>', tone, standing.capitalize())

    def render(self, value: str) -> str:
        return self.html(value)

    def value(self, value: str) -> str:
        return value
