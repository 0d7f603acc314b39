"""The pages on which a QCA sees its stations' day, and submits one of them by grid."""

from datetime import date, timedelta
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.http import Http404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.calc.series import Series
from common.calc.wording import plain
from common.web.lists import ListPage, NumberColumn
from scheduling.queries.sheets import Column
from scheduling.views.days import OfDay, long_date
from scheduling.views.grid import Cells, GridPage, cells_of
from settlement.accounts.wind_solar.calc.revisions import AVAILABLE, FORECAST, SCHEDULE
from settlement.accounts.wind_solar.operations.forecasts import submit_forecasts
from settlement.accounts.wind_solar.queries.forecasts import StationDay, figures_in_force, station_days


def _grid_url(day: date, code: str) -> str:
    return reverse("station-forecast", args=[day], query={"station": code})


class DayTable(tables.Table):
    station = tables.Column("Pooling station", linkify=lambda record: record["url"])
    name = tables.Column()
    qca = tables.Column("QCA")
    standing = tables.Column()
    available = NumberColumn("Available (MWh)", 2)
    forecast = NumberColumn("Forecast (MWh)", 2)
    schedule = NumberColumn("Schedule (MWh)", 2)
    revisions = tables.Column()


class StationDays(OfDay, ListPage):
    rights = (Right.SEE_SCHEDULES,)
    table_class = DayTable
    empty = "You have no pooling station on this day."

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                "station": one.station.code,
                "url": _grid_url(one.date, one.station.code),
                "name": one.station.name,
                "qca": one.station.qca,
                "standing": "Incomplete" if None in (one.mwh(AVAILABLE), one.mwh(SCHEDULE)) else "Submitted",
                "available": one.mwh(AVAILABLE),
                "forecast": one.mwh(FORECAST),
                "schedule": one.mwh(SCHEDULE),
                "revisions": f"{one.revisions} of {one.limits.most_per_day}",
            }
            for one in station_days(self.actor, self.day, timezone.now())
        ]

    def actions(self) -> list[tuple[str, str]]:
        may_upload = self.actor.can(Right.SUBMIT) or self.actor.can(Right.SCHEDULE)
        return [
            *([("Upload many stations", reverse("import"))] if may_upload else []),
            *(
                (label, reverse("station-forecasts-day", args=[self.day + timedelta(days=step)]))
                for label, step in (("Day before", -1), ("Day after", 1))
            ),
        ]

    def page_context(self) -> dict[str, Any]:
        lead = f"{long_date(self.day)}. Open a station to fill in its grid, or upload the station_forecasts table."
        return {"title": "Wind and solar forecasts", "lead": lead}


class StationGrid(GridPage):
    rights = (Right.SEE_SCHEDULES,)
    columns = (
        Column(AVAILABLE, "Available capacity (MW)", required=True),
        Column(FORECAST, "Forecast (MW)"),
        Column(SCHEDULE, "Schedule (MW)", required=True),
    )

    @cached_property
    def own(self) -> StationDay:
        code = self.request.GET.get("station", "")
        if not (found := code and station_days(self.actor, self.day, timezone.now(), code)):
            raise Http404
        return found[0]

    def load(self) -> None:
        own = self.own
        self.title, self.minutes, self.may_submit = f"Forecast of {own.station.code}", own.minutes, own.may_submit
        self.first_open = 1 if self.actor.can(Right.SCHEDULE) else own.first_open_block

    def stored(self, days_back: int = 0) -> Cells:
        figures = figures_in_force([self.own.station.code], [self.day - timedelta(days=days_back)], self.minutes)
        return cells_of({name: one[0, 0] for name, one in figures.items()})

    def save(self, values: dict[str, Series], data: dict[str, Any]) -> str:
        stations = {self.own.station.code: values}
        made = submit_forecasts(self.actor, day=self.day, stations=stations, now=timezone.now(), reason=data["reason"])
        self.success = "The figures are stored." if made else "Nothing has changed."
        return reverse("station-forecasts-day", args=[self.day])

    def page_context(self) -> dict[str, Any]:
        own, limits = self.own, self.own.limits
        hours = f", from {limits.first_time:%H:%M} to {limits.last_time:%H:%M}" if limits.first_time else ""
        note = (
            f"{own.revisions} of {limits.most_per_day} revisions made{hours}. A revision must change a block's "
            f"schedule by more than {plain(limits.least_change_percent)}% ({limits.clause})."
        )
        return {"lead": f"{own.station.name}, {long_date(self.day)}", "note": note}
