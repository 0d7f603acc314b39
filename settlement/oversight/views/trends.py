"""The page of trends: charts over any range, above the list that they are drawn from."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.views.columns import Rupees, Unbroken
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn
from common.web.pages import Chart
from metering.views.base import curve, figure
from registry.queries.scope import visible_codes
from settlement.oversight.queries.trends import Trend, trends

MOST_DRAWN = 5
LAKH = 100_000
# Each chart's title, its field of `Trend`, its unit, and what the field is divided by.
CHARTS = (
    ("Deviation, either way", "deviation_mwh", "MWh", 1),
    ("Amount (above 0 is payable)", "amount", "₹ lakh", LAKH),
    ("Rupees a MWh of deviation", "rupees_per_mwh", "₹/MWh", 1),
    ("Forecast accuracy", "forecast_accuracy_percent", "%", 1),
)


class RangeForm(forms.Form):
    first = DayField(label="From", required=False)
    last = DayField(label="To", required=False)
    entity = forms.ChoiceField(required=False)

    def clean(self) -> None:
        first, last = self.cleaned_data.get("first"), self.cleaned_data.get("last")
        if first and last and last < first:
            self.add_error("last", "This is before the first date.")


class TrendTable(tables.Table):
    entity = Unbroken(
        linkify=lambda record: reverse("statement-detail", args=[record.statement.pk], query={"entity": record.entity})
    )
    period = tables.DateColumn(verbose_name="Period from", accessor="period__first")
    scheduled_mwh = NumberColumn("Scheduled (MWh)", 1)
    net_deviation_mwh = NumberColumn("Net deviation (MWh)", 1)
    deviation_mwh = NumberColumn("Deviation either way (MWh)", 1)
    amount = Rupees("Amount")
    rupees_per_mwh = NumberColumn("Rupees a MWh", 2)
    forecast_accuracy_percent = NumberColumn("Forecast accuracy (%)", 2)
    state_loss_percent = NumberColumn("State loss (%)", 2)
    paid_late = Rupees("Not paid on time")
    days_late = NumberColumn("Days late", 0)


def _charts(rows: Sequence[Trend], codes: Sequence[str]) -> list[Chart]:
    periods = list(dict.fromkeys(row.period for row in rows))
    axis = [f"{one.first:%d %b %y}" if one.kind == "week" else f"{one.first:%b %Y}" for one in periods]
    by_place, layout = {(row.entity, row.period): row for row in rows}, {"xaxis": {"type": "category", "nticks": 8}}

    def line(code: str, name: str, divisor: int) -> dict[str, Any]:
        values = [getattr(by_place.get((code, period)), name, None) for period in periods]
        return curve(code, axis, [None if one is None else one / divisor for one in values], mode="lines+markers")

    charts = [
        Chart(title, figure([line(code, name, divisor) for code in codes], unit, **layout))
        for title, name, unit, divisor in CHARTS
    ]
    losses = {row.period: row.state_loss_percent for row in rows}
    loss = curve("State loss", axis, list(losses.values()), mode="lines+markers")
    if any(one is not None for one in losses.values()):
        charts.append(Chart("State loss", figure([loss], "%", showlegend=False, **layout)))
    late = [sum(row.paid_late or 0 for row in rows if row.period == period) / LAKH for period in periods]
    bars = {"type": "bar", "name": "Not paid on time", "x": axis, "y": list(map(float, late))}
    from_zero = {"title": {"text": "₹ lakh"}, "rangemode": "nonnegative"}
    title = "Not paid by the due date, in all"
    return [*charts, Chart(title, figure([bars], "", showlegend=False, yaxis=from_zero, **layout))]


class TrendsPage(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    title = "Trends"
    template_name = "settlement/trends.html"
    table_class = TrendTable
    empty = "No deviation statement has been issued for this range."

    @cached_property
    def form(self) -> Any:
        form: Any = RangeForm(self.request.GET)
        form.fields["entity"].choices = [("", "All"), *((code, code) for code in sorted(visible_codes(self.actor)))]
        return form

    @cached_property
    def found(self) -> list[Trend]:
        return trends(self.actor, timezone.localdate(), **self.form.cleaned_data) if self.form.is_valid() else []

    def rows(self) -> list[Trend]:
        return sorted(self.found, key=lambda row: row.period.first, reverse=True)

    def filters(self, rows: Any) -> None:
        return None

    def page_context(self) -> dict[str, Any]:
        sizes = Counter[str]()
        for row in self.found:
            sizes[row.entity] += int(abs(row.amount))
        lead = "From the statements in force."
        if len(sizes) > MOST_DRAWN:
            lead += f" Lines are drawn for the {MOST_DRAWN} entities with the largest amounts. The list has them all."
        codes = [code for code, _ in sizes.most_common(MOST_DRAWN)]
        return {"form": self.form, "lead": lead, "charts": _charts(self.found, codes) if self.found else []}
