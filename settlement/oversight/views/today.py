"""The home page's panel about today. It is fetched after the page, so that the page need not wait for it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.web.pages import Page, Panel
from metering.views.base import block_axis, cells, curve, figure
from settlement.oversight.queries.today import today_so_far


def today_panel(actor: Actor, now: datetime) -> Iterator[Panel]:
    if actor.can(Right.SEE_STATEMENTS):
        yield Panel("Today so far, with an estimate of its cost", reverse("today"), order=5)


class TodayPage(Page):
    rights = (Right.SEE_STATEMENTS,)
    title = "Today so far"

    def get_template_names(self) -> list[str]:
        return ["settlement/today_panel.html" if "HX-Request" in self.request.headers else "settlement/today.html"]

    def page_context(self) -> dict[str, Any]:
        today = today_so_far(self.actor, timezone.now())
        if today is None or not (today.scheduled_mw.present.any() or today.actual_mw.present.any()):
            return {}
        axis, lines = (
            block_axis([today.date], today.minutes),
            {"Schedule": today.scheduled_mw, "Actual": today.actual_mw},
        )
        curves = [curve(name, axis, cells(mw), line={"width": 1.5, "shape": "hv"}) for name, mw in lines.items()]
        return {"today": today, "figure": figure(curves, "MW", xaxis={"tickformat": "%H:%M"})}
