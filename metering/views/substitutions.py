"""Proposing a substitution, and deciding on it."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Actor, Right
from common.calc.wording import counted
from common.tables import values as cell
from common.views.columns import UNBROKEN
from common.views.forms import PrefilledPage
from common.web.forms import DayField
from common.web.lists import ListPage, NumberColumn, Search
from common.web.pages import FormPage, Todo
from metering.models.substitutions import Substitution
from metering.operations.findings import LONGEST_REASON
from metering.operations.substitutions import DECISIONS, decide_substitution, propose_substitution
from metering.queries import browse
from metering.queries.energy import proposed_mwh, rulebook_if_any
from metering.views.base import block_axis, cells, curve, point_url
from metering.views.findings import QUEUE, StateColumn
from metering.views.meters import point_chart
from registry.calc.provisions.metering import Fallback

PROPOSERS = (Right.EDIT_METERS, Right.UPLOAD_METERS)


class SubstitutionTable(tables.Table):
    id = tables.Column("No.", linkify=lambda record: reverse("substitution", args=[record.pk]))
    point = tables.Column(linkify=lambda record: reverse("substitution", args=[record.pk]), attrs=UNBROKEN)
    span = tables.Column("Blocks", order_by=("first_date", "first_block"))
    method = tables.Column()
    mwh = NumberColumn("MWh", 3, orderable=False)
    reason = tables.Column(orderable=False)
    state = StateColumn()
    proposed_by = tables.Column()
    decided_by = tables.Column()


class SubstitutionFilter(django_filters.FilterSet):
    q = Search("point", "reason")
    method = django_filters.ChoiceFilter(label="Method", choices=Substitution.Method.choices)
    state = django_filters.ChoiceFilter(label="State", choices=Substitution.State.choices)


class SubstitutionList(ListPage):
    rights = QUEUE
    title = "Substitutions"
    lead = "Energy that stands in for a main meter. It counts once an operator has approved it."
    table_class, filterset_class = SubstitutionTable, SubstitutionFilter
    empty = "Nothing has been substituted."

    def rows(self) -> QuerySet[Substitution]:
        return browse.visible_substitutions(self.actor).order_by("-pk")

    def actions(self) -> list[tuple[str, str]]:
        return [("Propose a substitution", reverse("substitute"))] if any(map(self.actor.can, PROPOSERS)) else []


class ProposalForm(forms.Form):
    point = forms.CharField(max_length=100)
    method = forms.ChoiceField(choices=Substitution.Method.choices)
    first_date = DayField(label="From", help_text="The profile method takes the whole month of this date.")
    first_block = forms.IntegerField(required=False, help_text="Blank for the start of the day.")
    last_date = DayField(label="To", required=False, help_text="Blank for the same day.")
    last_block = forms.IntegerField(required=False, help_text="Blank for the end of the day.")
    gaps_only = forms.BooleanField(label="Fill only the gaps in this span", required=False)
    loss_percent = forms.DecimalField(
        label="Loss (%)", required=False, max_digits=8, help_text="For a standby meter, or to override a line's loss."
    )
    like_date = DayField(label="Like day", required=False, help_text="Blank for the same weekday a week before.")
    values = forms.CharField(
        label="MWh, for manual entry",
        required=False,
        max_length=200_000,
        widget=forms.Textarea({"rows": 3}),
        help_text="One value for all the blocks, or one for each, apart by spaces or on separate lines.",
    )
    reason = forms.CharField(max_length=LONGEST_REASON, help_text="The entities at this point will read it.")

    def clean_values(self) -> list[Decimal]:
        numbers = []
        for text in self.cleaned_data["values"].split():
            try:
                numbers.append(cell.number(text))
            except ValueError as error:
                raise forms.ValidationError("%(text)r %(cause)s.", params={"text": text[:40], "cause": error}) from None
        return numbers


class ProposePage(PrefilledPage):
    rights = PROPOSERS
    title = "Propose a substitution"
    lead = "You will see the values on a chart before anyone approves them."
    form_class, button = ProposalForm, "Work it out"

    def get_form(self, form_class: Any = None) -> Any:
        form, today = super().get_form(form_class), timezone.localdate()
        # The rulebook of the span decides; today's only keeps what it forbids from being offered first.
        rule = rulebook_if_any([today]).find(Fallback, today)
        if rule and rule.methods and form.initial.get("method", rule.methods[0]) not in rule.methods:
            form.initial["method"] = rule.methods[-1]
        return form

    def perform(self, data: dict[str, Any]) -> str:
        return reverse("substitution", args=[propose_substitution(self.actor, now=timezone.now(), **data).pk])


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[(name, name) for name in DECISIONS])
    remark = forms.CharField(required=False, max_length=LONGEST_REASON, help_text="Needed to reject or withdraw.")


class SubstitutionPage(FormPage):
    rights = QUEUE
    template_name = "metering/substitution.html"
    form_class, success = DecisionForm, "Your decision is recorded. Compute any draft account again to take it in."

    @cached_property
    def made(self) -> Substitution:
        return get_object_or_404(browse.visible_substitutions(self.actor), pk=self.kwargs["pk"])

    def perform(self, data: dict[str, Any]) -> str:
        decide_substitution(self.actor, substitution=self.made, now=timezone.now(), **data)
        return self.request.path

    def page_context(self) -> dict[str, Any]:
        made, chart = self.made, None
        if data := browse.point_days(self.actor, made.point, made.days):
            values = cells(proposed_mwh(made, data.days, data.minutes))
            ours = curve("This substitution", block_axis(data.days, data.minutes), values, mode="lines+markers")
            chart = point_chart(data, *([] if made.state == made.State.APPROVED else [ours]))
        decisions = [name for name, (needed, _) in DECISIONS.items() if needed == made.state]
        return {
            "title": f"Substitution {made.pk} at {made.point}",
            "lead": made.span,
            "made": made,
            "chart": chart,
            "point_url": data and point_url(made.point, data.days[0]),
            "decisions": decisions if self.actor.can(Right.EDIT_METERS) else [],
        }


def substitutions_to_decide(actor: Actor, now: datetime) -> Iterator[Todo]:
    if actor.can(Right.EDIT_METERS) and (count := Substitution.objects.filter(state="proposed").count()):
        url = reverse("substitutions", query={"state": "proposed"})
        yield Todo(f"Approve or reject {counted(count, 'substitution')}", url)
