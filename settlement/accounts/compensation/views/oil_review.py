"""The quarterly review of secondary oil."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django import forms
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.blocks import Period
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn
from common.web.pages import FormPage, Todo
from registry.models.entities import Entity
from settlement.accounts.compensation.calc.oil import quarter_name, quarter_of
from settlement.accounts.compensation.operations import record_oil_review
from settlement.accounts.compensation.queries.oil_review import Review, quarter_review
from settlement.models.compensation import FormatF2, OilReview


def last_quarter(now: datetime) -> date:
    return quarter_of(quarter_of(timezone.localdate(now)) - timedelta(days=1))


def quarter_in(query: Any) -> date:
    given = query.get("quarter")
    return quarter_of(Period.parse("day", given).first) if given else last_quarter(timezone.now())


class ReviewTable(tables.Table):
    station = tables.Column()
    months = NumberColumn("Months", 0)
    generated_mwh = NumberColumn("Gross (MWh)", 0, accessor="use__generated_mwh")
    ml_per_kwh = NumberColumn("ml/kWh", 3, accessor="use__ml_per_kwh")
    normative_kl = NumberColumn("Norm (kL)", 3, accessor="use__normative_kl")
    actual_kl = NumberColumn("Burnt (kL)", 3, accessor="use__actual_kl")
    excess_kl = NumberColumn("Excess (kL)", 3, accessor="use__excess_kl")
    starts = NumberColumn("RSD starts", 0)
    reasons = tables.Column()
    measures = tables.Column()


class ReviewList(ListPage):
    rights = (Right.SEE_STATEMENTS,)
    template_name = "settlement/oil_review.html"
    lead = "Oil burnt against the norm, the highest excess first."
    table_class = ReviewTable
    empty = "No station has complete figures for a month of this quarter."

    @cached_property
    def quarter(self) -> date:
        return quarter_in(self.request.GET)

    @cached_property
    def review(self) -> tuple[list[Review], list[str]]:
        return quarter_review(self.actor, self.quarter, timezone.localdate())

    def rows(self) -> list[Review]:
        return self.review[0]

    def actions(self) -> list[tuple[str, str]]:
        record = [("Record a finding", f"{reverse('oil-finding')}?quarter={self.quarter}")]
        return [
            *(record if self.actor.can(Right.SETTLE) else []),
            ("Earlier", f"?quarter={quarter_of(self.quarter - timedelta(days=1))}"),
            ("Later", f"?quarter={quarter_of(self.quarter + timedelta(days=92))}"),
        ]

    def page_context(self) -> dict[str, Any]:
        return {"title": f"Oil review, {quarter_name(self.quarter)}", "missing": self.review[1]}


class FindingForm(forms.Form):
    station = forms.ModelChoiceField(Entity.objects.filter(pk__in=FormatF2.objects.values("station")))
    quarter = DayField(label="Any date in the quarter")
    reasons = forms.CharField(label="Reasons for the consumption", max_length=2000, widget=forms.Textarea({"rows": 3}))
    measures = forms.CharField(
        label="Measures suggested", max_length=2000, required=False, widget=forms.Textarea({"rows": 3})
    )


class FindingPage(FormPage):
    rights = (Right.SETTLE,)
    title = "Record a finding of the oil review"
    lead = "The station is told, and the year's statement prints it."
    form_class = FindingForm
    success = "The finding is recorded."

    def get_initial(self) -> dict[str, Any]:
        return {"quarter": quarter_in(self.request.GET)}

    def perform(self, data: dict[str, Any]) -> str:
        review = record_oil_review(self.actor, **data, now=timezone.now())
        return f"{reverse('oil-review')}?quarter={review.quarter}"


def quarter_to_review(actor: Actor, now: datetime) -> Iterator[Todo]:
    first = last_quarter(now)
    if (
        actor.can(Right.SETTLE)
        and FormatF2.objects.filter(month=first.replace(month=first.month + 2)).exists()
        and not OilReview.objects.filter(quarter=first).exists()
    ):
        yield Todo(f"Review the stations' oil consumption for {quarter_name(first)}", reverse("oil-review"))
