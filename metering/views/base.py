"""What the metering pages share: the day or week being looked at, and charts over blocks."""

from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

import django_tables2 as tables
from django.urls import reverse

from common.calc.blocks import MINUTES_PER_DAY, Period, clock
from common.calc.series import Series
from common.errors import InputError
from common.views.columns import Day
from common.views.dates import last_week
from common.web.lists import ListPage


def point_url(point: str, day: date, **more: str) -> str:
    return reverse("metering-point", query={"point": point, "date": day, **more})


class PeriodPage(ListPage):
    """A list over the day or the week of `?date=`."""

    spans: tuple[str, ...] = ("week",)

    def filters(self, rows: Any) -> None:
        return None

    def usual_date(self) -> date:
        return last_week().first

    def asked(self, name: str) -> str:
        text = self.request.GET.get(name, "").strip()
        if "\0" in text:
            raise InputError(f"The {name} holds a control character.")
        return text

    @cached_property
    def day(self) -> date:
        return Period.parse("day", text).first if (text := self.asked("date")) else self.usual_date()

    @cached_property
    def period(self) -> Period:
        span = self.asked("span") if self.asked("span") in self.spans else self.spans[0]
        return Period.containing("day" if span == "day" else "week", self.day)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        step = timedelta(days=len(self.period.days))
        dates = {"day": self.day, "earlier": self.day - step, "later": self.day + step}
        return super().get_context_data(period=self.period, **{k: str(v) for k, v in dates.items()}, **kwargs)


class BlockTable(tables.Table):
    date = Day("Date")
    block = tables.Column(attrs={"td": {"class": "figure"}, "th": {"class": "figure"}})
    time = tables.Column(orderable=False)


def cells(values: Series) -> list[Decimal | None]:
    decimals, present = values.values.trimmed().decimals(), values.present.ravel().tolist()
    return [value if is_there else None for value, is_there in zip(decimals, present, strict=True)]


@cache
def _starts(minutes: int) -> list[str]:
    return [clock(start) for start in range(0, MINUTES_PER_DAY, minutes)]


def block_axis(days: Sequence[date], minutes: int) -> list[str]:
    return [f"{day} {start}" for day in map(str, days) for start in _starts(minutes)]


def curve(name: str, axis: Sequence[Any], values: Sequence[Decimal | None], **look: Any) -> dict[str, Any]:
    points = [None if value is None else float(value) for value in values]
    return {"type": "scatter", "mode": "lines", "name": name, "x": list(axis), "y": points, **look}


def figure(curves: Sequence[dict[str, Any]], unit: str, **layout: Any) -> dict[str, Any]:
    return {
        "data": list(curves),
        "layout": {"yaxis": {"title": {"text": unit}}, "showlegend": True, "hovermode": "x unified", **layout},
    }
