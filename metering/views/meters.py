"""The week's heat map, and a point's chart."""

from collections import Counter
from datetime import date
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from common.access import Right
from common.calc.blocks import block_times, blocks_per_day
from common.web.lists import NumberColumn
from metering.calc.sources import Source
from metering.models.findings import Finding
from metering.models.substitutions import Substitution
from metering.queries import browse
from metering.queries.browse import Coverage, MeterWeek, PointDays
from metering.queries.points import Metering, sees_every_meter
from metering.queries.supplied import supplied_notes
from metering.views.base import BlockTable, PeriodPage, block_axis, cells, curve, figure, point_url

_STATES = {"whole": "Complete", "covered": "Gaps, but the point is covered", "part": "Gaps", "none": "No readings"}


class _Day(tables.Column):
    def __init__(self, day: date, number: int) -> None:
        attrs = {"td": {"class": "heat"}, "th": {"class": "heat"}}
        super().__init__(f"{day:%a %d}", accessor=f"days__{number}", orderable=False, attrs=attrs)

    def render(self, value: Coverage) -> str:
        ahead = value.date >= timezone.localdate() and value.state in ("part", "none")
        words = f"{value.present} of {value.blocks} blocks. {'Not yet due' if ahead else _STATES[value.state]}"
        words += f". Readings supplied by {value.supplied_by}" if value.supplied_by else ""
        return format_html(
            '<a class="{}" href="{}" title="{}">{}{}{}</a>',
            "ahead" if ahead else value.state,
            point_url(value.point, value.date),
            words + (". Has open findings" if value.findings else ""),
            value.present,
            " †" if value.supplied_by else "",
            " ⚑" if value.findings else "",
        )

    def value(self, value: Coverage) -> int:
        return value.present


class MeterTable(tables.Table):
    meter = tables.Column()
    point = tables.Column()
    role = tables.Column()
    multiplier = NumberColumn("Multiplier")
    entities = tables.Column("Counts for")

    def render_role(self, value: str) -> str:
        return value.capitalize()


class CompletenessPage(PeriodPage):
    rights = (Right.SEE_METERS,)
    template_name = "metering/completeness.html"
    empty = "No meter matches in this week."

    def table_class(self, rows: Any, **options: Any) -> MeterTable:
        days = [(f"day{number}", _Day(day, number)) for number, day in enumerate(self.period.days)]
        return MeterTable(rows, extra_columns=[*days, ("missing", NumberColumn("Blocks missing", 0))], **options)

    @cached_property
    def meters(self) -> list[MeterWeek]:
        return browse.completeness(self.actor, self.period.days)

    def rows(self) -> list[MeterWeek]:
        words, troubled = self.asked("q").casefold(), self.asked("show") == "trouble"
        return [
            row
            for row in self.meters
            if words in f"{row.meter} {row.point} {row.entities}".casefold()
            and (not troubled or row.missing or any(day.findings for day in row.days if day))
        ]

    def actions(self) -> list[tuple[str, str]]:
        if not self.actor.can(Right.REGISTER_METERS):
            return []
        reading = [("Manual reading", reverse("manual-reading"))] if self.actor.can(Right.UPLOAD_METERS) else []
        return [("Install or replace a meter", reverse("meter-install")), *reading]

    def page_context(self) -> dict[str, Any]:
        today = timezone.localdate()
        due = [(row, day) for row in self.meters for day in row.days if day and day.date < today]
        states = Counter(day.state for _, day in due)
        return {
            "title": f"Meter data, {self.period}",
            "lead": "Blocks received from each meter on each day. Choose a day to see its readings.",
            "meters": len(self.meters),
            "whole": states["whole"],
            "due": len(due),
            "short": len({(day.point, day.date) for row, day in due if row.role == "main" and not day.covered}),
            "findings": sum(day.findings for row in self.meters for day in row.days if day),
            "sees_queue": sees_every_meter(self.actor),
            "may_check": self.actor.can(Right.EDIT_METERS),
            "key": _STATES,
        }


class PointPage(PeriodPage):
    rights = (Right.SEE_METERS,)
    template_name = "metering/point.html"
    spans = ("day", "week")

    @cached_property
    def data(self) -> PointDays:
        if found := browse.point_days(self.actor, self.asked("point"), self.period.days):
            return found
        raise Http404

    def table_class(self, rows: Any, **options: Any) -> BlockTable:
        roles = [(role, NumberColumn(f"{role.capitalize()} (MWh)", 4)) for role in self.data.metered]
        rest = [("used", NumberColumn("Used (MWh)", 4)), ("source", tables.Column()), ("quality", tables.Column())]
        return BlockTable(rows, extra_columns=[*roles, *rest], **options)

    def rows(self) -> list[dict[str, Any]]:
        data, count = self.data, blocks_per_day(self.data.minutes)
        columns = {name: cells(values) for name, values in (data.metered | {"used": data.used}).items()}
        return [
            {"date": day, "block": block + 1, "time": block_times(block + 1, data.minutes)}
            | {name: values[number * count + block] for name, values in columns.items()}
            | {"source": source.label, "quality": source.quality.capitalize()}
            for number, day in enumerate(data.days)
            for block, source in enumerate(data.sources[number])
        ]

    def actions(self) -> list[tuple[str, str]]:
        if not (self.actor.can(Right.EDIT_METERS) or self.actor.can(Right.UPLOAD_METERS)):
            return []
        actions = [("Substitute", reverse("substitute", query={"point": self.data.point, "first_date": self.day}))]
        if self.actor.can(Right.EDIT_METERS):
            query = {"subject": next(iter(self.data.meters.get("main", ())), ""), "first_date": self.day}
            actions.append(("Withdraw readings", reverse("withdraw-run", args=["readings"], query=query)))
        return actions

    def page_context(self) -> dict[str, Any]:
        data = self.data
        in_force = Substitution.objects.filter(
            point=data.point, state="approved", first_date__lte=data.days[-1], last_date__gte=data.days[0]
        )
        return {
            "title": f"Point {data.point}, {self.period}",
            "lead": "; ".join(
                f"{role.capitalize()} meter {meter}, multiplier {multiplier}"
                for role, meters in data.meters.items()
                for meter, multiplier in meters.items()
            ),
            "chart": point_chart(data),
            "findings": Finding.objects.filter(point=data.point, date__in=data.days).order_by("date", "pk"),
            "supplied": supplied_notes(Metering(), [data.point], data.days),
            "substitutions": in_force.order_by("decided_at"),
            "sees_queue": sees_every_meter(self.actor),
        }


def point_chart(data: PointDays, *more: dict[str, Any]) -> dict[str, Any]:
    """Each meter as a line, and a mark on each block that the main meter did not give."""
    axis, used = block_axis(data.days, data.minutes), cells(data.used)
    sources = [source for day in data.sources for source in day]
    curves = [
        curve(f"{role.capitalize()} meter", axis, cells(values), line={"dash": "solid" if role == "main" else "dot"})
        for role, values in data.metered.items()
    ]
    for kind in sorted(set(sources) - {Source.MAIN, Source.MISSING}):
        own = [value if source is kind else None for value, source in zip(used, sources, strict=True)]
        marker = {"size": 7, "symbol": "diamond" if kind.quality == "estimated" else "circle"}
        curves.append(curve(f"Used: {kind.label.lower()}", axis, own, mode="markers", marker=marker))
    return figure([*curves, *more], "MWh in the block")
