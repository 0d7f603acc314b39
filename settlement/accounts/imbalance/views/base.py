"""What the imbalance pool's pages share."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Right, require
from common.errors import InputError
from common.views.dates import today
from common.web.forms import DayField
from common.web.pages import FormPage
from registry.models.imbalance_pool import Decision


def last_month_end() -> date:
    return today().replace(day=1) - timedelta(days=1)


def asked_day(request: HttpRequest, default: date) -> date:
    """The `date` in the query string, or in the form that was posted."""
    try:
        return DayField(required=False).clean((request.POST or request.GET).get("date")) or default
    except forms.ValidationError as error:
        raise InputError(f"The date is not valid. {error.messages[0]}", field="date") from None


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[("approve", "Approve"), ("reject", "Reject")], widget=forms.RadioSelect)
    reason = forms.CharField(
        required=False, max_length=2000, widget=forms.Textarea({"rows": 2}), help_text="Needed for a rejection."
    )


class DecisionPage(FormPage):
    """Shows something that was put forward, and lets the holder of `decider` decide it."""

    template_name = "settlement/imbalance/decision.html"
    form_class = DecisionForm
    button = "Record the decision"
    success = "The decision is recorded."
    decider: Right
    back: str
    visible: Callable[..., QuerySet[Any]]
    decide: Callable[..., Any]

    def subject(self) -> Any:
        return get_object_or_404(type(self).visible(self.actor), pk=self.kwargs["pk"])

    def facts(self, row: Any) -> Sequence[tuple[str, Any]]:
        return []

    def more(self, row: Any) -> Mapping[str, Any]:
        return {}

    def page_context(self) -> dict[str, Any]:
        row = self.subject()
        facts = [*self.facts(row), ("Standing", row.get_decision_display()), ("Reason", row.reason)]
        return {
            "title": str(row),
            "facts": [(name, value) for name, value in facts if value not in (None, "")],
            "may_decide": row.decision == Decision.PENDING and self.actor.can(self.decider),
            **self.more(row),
        }

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        require(self.actor, self.decider)
        return super().post(request, *args, **kwargs)

    def perform(self, data: dict[str, Any]) -> str:
        approve = data["decision"] == "approve"
        type(self).decide(self.actor, self.subject(), approve=approve, reason=data["reason"], now=timezone.now())
        return reverse(self.back)
