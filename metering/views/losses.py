"""The loss trend, and the SLDC's decision on each week."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.calc.wording import counted
from common.views.dates import close_of, last_week
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage, Todo
from metering.models.losses import WeeklyLoss
from metering.operations import losses
from metering.operations.findings import LONGEST_REASON
from metering.queries.energy import rulebook_if_any
from metering.queries.losses import average_loss, averaged_weeks, for_scheduling
from metering.views.base import curve, figure
from registry.calc.provisions.metering import SchedulingLoss
from registry.queries.entities import losses as scheduling_losses

CHARTED_WEEKS = 104


def _week_url(week: Period) -> str:
    return reverse("loss-week", query={"date": week.first})


class LossTable(tables.Table):
    monday = tables.DateColumn(
        verbose_name="Week from", linkify=lambda record: _week_url(Period.containing("week", record.monday))
    )
    injection_mwh = NumberColumn("Injection (MWh)", 2)
    drawal_mwh = NumberColumn("Drawal (MWh)", 2)
    percent = NumberColumn("Loss (%)", 2)
    published_percent = NumberColumn("For scheduling (%)", 2)
    applies_date = tables.DateColumn(verbose_name="Used from")
    set_aside = tables.Column("Set aside because")


class LossList(ListPage):
    rights = (Right.SIGNED_IN,)
    template_name = "metering/losses.html"
    title = "State transmission loss"
    lead = "Net injection into the State grid less net drawal from it, as a share of the injection."
    table_class = LossTable
    empty = "No week's loss has been computed."

    @cached_property
    def weeks(self) -> list[WeeklyLoss]:
        return list(WeeklyLoss.objects.order_by("-monday"))

    def rows(self) -> list[WeeklyLoss]:
        return self.weeks

    def actions(self) -> list[tuple[str, str]]:
        return [("Last week's loss", _week_url(last_week()))] if any(map(self.actor.can, losses.DECIDERS)) else []

    def page_context(self) -> dict[str, Any]:
        today, weeks = timezone.localdate(), self.weeks[:CHARTED_WEEKS][::-1]
        axis, average = [str(week.monday) for week in weeks], average_loss(today)
        normal = [None if week.set_aside else week.percent for week in weeks]
        curves = [curve("Weekly loss", axis, normal, mode="lines+markers", connectgaps=True)]
        if any(week.set_aside for week in weeks):
            aside = [week.percent if week.set_aside else None for week in weeks]
            curves.append(curve("Set aside", axis, aside, mode="markers", marker={"symbol": "x", "size": 9}))
        if average is not None:
            curves.append(curve("Average", axis, [average] * len(axis), line={"dash": "dot"}))
        return {
            "chart": figure(curves, "% of injection") if weeks else None,
            "latest": weeks[-1] if weeks else None,
            "average": average,
            "averaged": counted(len(averaged_weeks(today)), "normal week"),
            "in_use": scheduling_losses().get(None, today),
        }


class LossForm(forms.Form):
    action = forms.ChoiceField(choices=[(name, name) for name in losses.ACTIONS])
    reason = forms.CharField(
        label="Why the week is abnormal", required=False, max_length=LONGEST_REASON, help_text="Needed to set it aside."
    )


class LossWeekPage(FormPage):
    rights = (Right.SIGNED_IN,)
    template_name = "metering/loss_week.html"
    form_class, success = LossForm, "Done."

    @cached_property
    def week(self) -> Period:
        return Period.parse("week", text) if (text := self.request.GET.get("date")) else last_week()

    def perform(self, data: dict[str, Any]) -> str:
        losses.act_on_loss(self.actor, week=self.week, now=timezone.now(), **data)
        return _week_url(self.week)

    def page_context(self) -> dict[str, Any]:
        week = self.week
        row = WeeklyLoss.objects.filter(monday=week.first).first()
        rounded, applies = (row and for_scheduling(row)) or (None, None)
        return {
            "title": f"State loss, {week}",
            "week": week,
            "row": row,
            "rounded": rounded,
            "applies": applies if applies and applies > timezone.localdate() else None,
            "may_decide": any(map(self.actor.can, losses.DECIDERS)),
        }


def loss_to_publish(actor: Actor, now: datetime) -> Iterator[Todo]:
    week = last_week(now)
    if actor.can(Right.EDIT_METERS) and (rule := rulebook_if_any(week.days).find(SchedulingLoss, week.first)):
        row = WeeklyLoss.objects.filter(monday=week.first).first()
        if not (row and (row.set_aside or row.applies_date)):
            due = close_of(week.last + timedelta(days=rule.due_day))
            yield Todo(f"Publish the State loss for {week}, or set it aside", _week_url(week), due)
