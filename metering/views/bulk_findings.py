"""Accepts many findings at once, for one reason."""

from typing import Any

from django import forms
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.calc.wording import counted
from common.web.pages import FormPage
from metering.models.findings import Finding
from metering.operations.findings import accept_finding
from metering.queries.findings import visible_findings
from metering.views.findings import AcceptForm, FindingFilter

MOST_AT_ONCE = 200


class FindingsField(forms.ModelMultipleChoiceField):
    default_error_messages = {
        "invalid_choice": "One of these is no longer open. Check the list, and accept them again."
    }

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj.get_kind_display()} at {obj.point}, {obj.date:%d %b %Y}: {obj.detail}"


class AcceptFindings(FormPage):
    rights = (Right.EDIT_METERS,)
    title, button = "Accept several findings", "Accept those ticked"
    lead = "These are the open findings that the list's filters leave. A gap is never among them: it must be filled."
    form_class = AcceptForm

    def get_form(self, form_class: Any = None) -> Any:
        rows = visible_findings(self.actor).filter(state=Finding.State.OPEN).exclude(kind=Finding.Kind.GAP)
        rows = FindingFilter(self.request.GET, rows).qs.order_by("kind", "-date", "point", "pk")
        shown, form = list(rows.values_list("pk", flat=True)[:MOST_AT_ONCE]), super().get_form(form_class)
        form.fields["findings"] = FindingsField(
            rows.filter(pk__in=shown),
            initial=shown,
            widget=forms.CheckboxSelectMultiple({"class": "long"}),
            help_text=f"At most {MOST_AT_ONCE} at a time. Untick any that still needs looking into.",
        )
        return form

    @transaction.atomic
    def perform(self, data: dict[str, Any]) -> str:
        for finding in data["findings"]:
            accept_finding(self.actor, finding=finding, reason=data["reason"], now=timezone.now())
        self.success = f"Accepted {counted(len(data['findings']), 'finding')}."
        return reverse("findings")
