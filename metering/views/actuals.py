"""Entities' actual energy, the readings behind it, and prices."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_tables2 as tables
import numpy as np
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.text import slugify

from common.access import Right
from common.calc.blocks import Period, block_times, blocks_per_day
from common.calc.series import Series
from common.documents.delimited import render_csv
from common.web.lists import NumberColumn
from common.web.pages import RightsRequiredView, download
from metering.calc import network
from metering.queries import browse, prices
from metering.queries.actuals import Actuals, entity_actuals, grid_frequency, metered_entities
from metering.queries.points import Metering
from metering.queries.supplied import supplied_notes
from metering.views.base import BlockTable, PeriodPage, block_axis, cells, curve, figure, point_url


def _block_rows(days: list[date], minutes: int, columns: dict[str, list[Decimal | None]]) -> list[dict[str, Any]]:
    times = [(block, block_times(block, minutes)) for block in range(1, blocks_per_day(minutes) + 1)]
    rows: list[dict[str, Any]] = [{"date": day, "block": block, "time": time} for day in days for block, time in times]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            row[name] = value
    return rows


class ActualsTable(tables.Table):
    entity = tables.Column(linkify=lambda record: record["url"])


class ActualsPage(PeriodPage):
    rights = (Right.SEE_METERS,)
    template_name = "metering/actuals.html"
    empty = "No entity has a formula or actuals in this week."

    def table_class(self, rows: Any, **options: Any) -> ActualsTable:
        days = [(f"day{number}", NumberColumn(f"{day:%a %d}", 2)) for number, day in enumerate(self.period.days)]
        totals = [("total", NumberColumn("Week", 2)), ("estimated", NumberColumn("Estimated", 2))]
        return ActualsTable(
            rows, extra_columns=[*days, *totals, ("missing", NumberColumn("Blocks missing", 0))], **options
        )

    def rows(self) -> list[dict[str, Any]]:
        days = self.period.days
        metered = {code for code, _ in metered_entities(days)}
        words = self.asked("q").casefold()
        codes = [
            c for c in browse.visible_codes(self.actor, Metering(), days) if c in metered and words in c.casefold()
        ]
        actuals = entity_actuals(codes, days, browse.minutes_on(days[0]))
        rows = []
        for index, code in enumerate(codes):
            mwh = actuals.mwh[index]
            daily = cells(Series(mwh.values.sum(1), np.asarray(mwh.present.all(axis=1))))
            rows.append(
                {f"day{number}": value for number, value in enumerate(daily)}
                | {
                    "entity": code,
                    "url": reverse("entity-actuals", query={"entity": code, "date": days[0]}),
                    "total": mwh.values.total() if mwh.present.all() else None,
                    "estimated": actuals.estimated_mwh[index].total(),
                    "missing": int((~mwh.present).sum()),
                }
            )
        return rows

    def actions(self) -> list[tuple[str, str]]:
        changes = [("Set a formula", reverse("formula-set")), ("Move a point", reverse("point-move"))]
        return changes if self.actor.can(Right.REGISTER_METERS) else []

    def page_context(self) -> dict[str, Any]:
        return {
            "title": f"Actual energy, {self.period}",
            "lead": "MWh of a station's net injection or a buyer's net drawal. A day with a gap has no total.",
        }


class EntityBlockTable(BlockTable):
    mwh = NumberColumn("Actual (MWh)", 4)
    estimated = NumberColumn("Of which estimated (MWh)", 4)


class EntityActualsPage(PeriodPage):
    rights = (Right.SEE_METERS,)
    template_name = "metering/entity.html"
    table_class, spans = EntityBlockTable, ("week", "day")

    @cached_property
    def metering(self) -> Metering:
        return Metering()

    @cached_property
    def actuals(self) -> Actuals:
        if (code := self.asked("entity")) not in browse.visible_codes(self.actor, self.metering, self.period.days):
            raise Http404
        return entity_actuals([code], self.period.days, browse.minutes_on(self.period.first))

    @cached_property
    def columns(self) -> dict[str, list[Decimal | None]]:
        mwh = self.actuals.mwh
        return {"mwh": cells(mwh), "estimated": cells(Series(self.actuals.estimated_mwh, mwh.present))}

    def rows(self) -> list[dict[str, Any]]:
        return _block_rows(self.period.days, browse.minutes_on(self.period.first), self.columns)

    def actions(self) -> list[tuple[str, str]]:
        query = {"entity": self.asked("entity"), "date": self.day}
        return [("Download the week's readings", reverse("entity-readings", query=query))]

    def page_context(self) -> dict[str, Any]:
        code, days = self.asked("entity"), self.period.days
        axis = block_axis(days, browse.minutes_on(days[0]))
        curves = [curve("Actual", axis, self.columns["mwh"])]
        if any(self.columns["estimated"]):
            marked = [mwh if part else None for mwh, part in zip(*self.columns.values(), strict=True)]
            curves.append(curve("Includes an estimate", axis, marked, mode="markers"))
        formulas: dict[tuple[str, str], date] = {}
        points: dict[str, date] = {}
        for day in days:
            if text := (layout := self.metering.on(day)).formulas.get(code):
                for key in [(code, text), *((n, layout.computed[n]) for n in network.in_order(text, layout.computed))]:
                    formulas.setdefault(key, day)
                points = dict.fromkeys(layout.points_behind(code), day) | points
        today = timezone.localdate()
        return {
            "title": f"Actual energy of {code}, {self.period}",
            "chart": figure(curves, "MWh in the block"),
            "formulas": [(name, text, day if day > days[0] else None) for (name, text), day in formulas.items()],
            "points": [(one, point_url(one, day, span=self.period.kind)) for one, day in sorted(points.items())],
            "supplied": supplied_notes(self.metering, points, days),
            "gaps": [gap for (_, day), gaps in self.actuals.gaps.items() if day < today for gap in gaps],
        }


class EntityReadingsFile(RightsRequiredView):
    """A week of an entity's meters, in the form of the readings table."""

    rights = (Right.SEE_METERS,)

    def get(self, request: HttpRequest) -> HttpResponse:
        code, week = request.GET.get("entity", ""), Period.parse("week", request.GET.get("date", ""))
        if code not in browse.visible_codes(self.actor, Metering(), week.days):
            raise Http404
        headings = ["meter", "point", "role", "multiplier", "date", "minutes"]
        rows = [
            [
                *(day[name] for name in headings),
                block + 1,
                *(Decimal(day[name][block]) if day[name] and day[name][block] else None for name in browse.CHANNELS),
                day["supplied_by"],
            ]
            for day in browse.meter_days(self.actor, week.days, entity=code)
            for block in range(blocks_per_day(day["minutes"]))
        ]
        content = render_csv([*headings, "block", *browse.CHANNELS, "supplied_by"], rows)
        return download(content, f"readings-{slugify(code)}-{week.code}.csv")


PRICE_NAMES = dict(zip(prices.PRICES, ("Day-ahead", "Real-time", "Ancillary", "Normal rate"), strict=True))


class PricesPage(PeriodPage):
    rights = (Right.SIGNED_IN,)
    template_name = "metering/prices.html"
    spans = ("day", "week")

    def usual_date(self) -> date:
        return prices.last_priced_date(timezone.localdate())

    @cached_property
    def columns(self) -> dict[str, list[Decimal | None]]:
        days, minutes = self.period.days, browse.minutes_on(self.period.first)
        given = {name: cells(prices.market_price(name, days, minutes)) for name in prices.PRICES}
        given = {name: values for name, values in given.items() if any(value is not None for value in values)}
        return given | {"hz": cells(grid_frequency(days, minutes))}

    def table_class(self, rows: Any, **options: Any) -> BlockTable:
        own = [
            (name, NumberColumn(f"{label} (paise/kWh)", 2))
            for name, label in PRICE_NAMES.items()
            if name in self.columns
        ]
        return BlockTable(rows, extra_columns=[*own, ("hz", NumberColumn("Frequency (Hz)", 2))], **options)

    def rows(self) -> list[dict[str, Any]]:
        return _block_rows(self.period.days, browse.minutes_on(self.period.first), self.columns)

    def page_context(self) -> dict[str, Any]:
        axis = block_axis(self.period.days, browse.minutes_on(self.period.first))
        curves = [curve(label, axis, self.columns[name]) for name, label in PRICE_NAMES.items() if name in self.columns]
        has_frequency = any(self.columns["hz"])
        return {
            "title": f"Prices and frequency, {self.period}",
            "prices": figure(curves, "paise/kWh") if curves else None,
            "frequency": figure([curve("Frequency", axis, self.columns["hz"])], "Hz") if has_frequency else None,
        }
