"""The decisions on a draft and on its statement. Each has a page that says what it will do."""

import hashlib
from contextlib import suppress
from functools import cached_property
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone

from common.access import Right
from common.errors import InputError, MissingInput
from common.web.pages import FormPage
from settlement.models.runs import Run
from settlement.models.statements import Answer, Statement, Submission
from settlement.statements.calc.checks import Check, Doubt, checks_section, doubts_of
from settlement.statements.calc.statement import payers_and_receivers
from settlement.statements.operations import statements
from settlement.statements.queries.checks.outcome import checks_now, recorded_checks
from settlement.statements.queries.downloads import revision_sections
from settlement.statements.queries.runs import frozen, visible_runs
from settlement.statements.queries.statements import latest_statement, timetable, visible_statements


def text_field(label: str, **options: Any) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 4})
    return forms.CharField(label=label, max_length=statements.LONGEST_TEXT, widget=widget, **options)


class ReasonForm(forms.Form):
    reason = text_field("Reason")


class RevisionForm(forms.Form):
    reason = text_field("Why it is revised", help_text="This is printed on the revised statement, for all to read.")


class CommitteeForm(forms.Form):
    decision = forms.ChoiceField(
        widget=forms.RadioSelect,
        choices=[("approve", "Approve"), ("correct", "Approve with corrections"), ("query", "Do not approve yet")],
    )
    reason = text_field("Corrections or reasons", required=False)

    def clean(self) -> None:
        data = self.cleaned_data
        if data.get("decision") in ("correct", "query") and not data.get("reason"):
            self.add_error("reason", "Record the corrections or the reasons.")


class DoubtsForm(forms.Form):
    """The doubts that are still to be accepted, one by one or all together."""

    doubts = forms.MultipleChoiceField(label="Doubts to accept", widget=forms.CheckboxSelectMultiple, required=False)
    reason = text_field(
        "Why they are accepted",
        required=False,
        help_text="This is kept in the evidence. An entity can read it for a doubt about itself.",
    )

    def __init__(self, *args: Any, doubts: list[Doubt], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.keys = [doubt.key for doubt in doubts]
        # "All" names the doubts that were shown, so that it cannot take in one that arose afterwards.
        self.all = "all-" + hashlib.sha256("".join(self.keys).encode()).hexdigest()[:16]
        together = [(self.all, f"All {len(doubts)} doubts")] if len(doubts) > 1 else []
        field: Any = self.fields["doubts"]
        field.choices = [*together, *((doubt.key, str(doubt)) for doubt in doubts)]
        field.error_messages["invalid_choice"] = "The doubts have changed since this page was opened. Read them again."

    def clean_doubts(self) -> list[str]:
        return self.keys if self.all in self.cleaned_data["doubts"] else list(self.cleaned_data["doubts"])


class _Decision(FormPage):
    template_name = "settlement/decision.html"
    form_class: Any = forms.Form

    @cached_property
    def submission(self) -> Submission:
        return get_object_or_404(Submission.objects.select_related("run"), pk=self.kwargs["pk"])

    @cached_property
    def run(self) -> Run:
        return self.submission.run

    def effect(self) -> str:
        return ""

    @cached_property
    def checks(self) -> list[Check]:
        return recorded_checks(self.run, self.run.submissions.order_by("pk").last())

    def page_context(self) -> dict[str, Any]:
        result = frozen(self.run).result
        return {
            "checks": checks_section(self.checks) if self.checks else None,
            "doubts": len(doubts_of(self.checks)),
            "lead": self.run.subject,
            "effect": self.effect(),
            "amounts": payers_and_receivers(result.lines, result.pool),
        }

    def outcome_url(self, issued: Statement | None) -> str:
        return reverse("statement", args=[issued.pk]) if issued else reverse("run", args=[self.run.pk])


class SubmitPage(_Decision):
    rights = (Right.SETTLE,)
    title = button = "Submit for approval"

    @cached_property
    def run(self) -> Run:
        return get_object_or_404(visible_runs(self.actor), pk=self.kwargs["pk"])

    def get_form_class(self) -> Any:
        return RevisionForm if latest_statement(self.run.account, self.run.period) else forms.Form

    def effect(self) -> str:
        return "The draft is checked against its inputs, and goes to an approver with the readings behind it."

    def perform(self, data: dict[str, Any]) -> str:
        job = statements.start_submitting(self.actor, run=self.run, now=timezone.now(), **data)
        return reverse("job", args=[job.pk])


class ApprovePage(_Decision):
    rights = (Right.APPROVE,)
    title = button = "Approve"

    @cached_property
    def checks(self) -> list[Check]:
        if self.submission.state == Submission.State.SUBMITTED:
            # If its inputs now contradict one another, approving it is refused with the causes.
            with suppress(MissingInput):
                return checks_now(self.submission)
        return recorded_checks(self.run, self.submission)

    @cached_property
    def open_doubts(self) -> list[Doubt]:
        return [doubt for doubt in doubts_of(self.checks) if not doubt.accepted]

    def get_form(self, form_class: Any = None) -> forms.Form:
        return (
            DoubtsForm(doubts=self.open_doubts, **self.get_form_kwargs())
            if self.open_doubts
            else forms.Form(**self.get_form_kwargs())
        )

    def effect(self) -> str:
        if timetable(self.run.account, self.run.period).committee_days is not None:
            return "It goes before the committee, unless it carries out the committee's own corrections."
        return "The statement is numbered and sent to the entities, and its amounts fall due. This cannot be undone."

    def page_context(self) -> dict[str, Any]:
        return {
            **super().page_context(),
            "revision": revision_sections(self.submission),
            "may_accept": bool(self.open_doubts),
        }

    def perform(self, data: dict[str, Any]) -> str:
        given: dict[str, Any] = {"submission": self.submission, "now": timezone.now()}
        keys, only_accepts = data.get("doubts", []), "accept" in self.request.POST
        if not only_accepts and len(keys) < len(self.open_doubts):
            raise InputError(
                "Tick every doubt and give a reason before approving, or reject the draft.", field="doubts"
            )
        if keys or only_accepts:
            statements.accept_doubts(self.actor, keys=keys, reason=data.get("reason", ""), **given)
        if only_accepts:
            self.success = "The reason has been recorded."
            return self.request.path
        issued = statements.approve(self.actor, require_acceptance=True, **given)
        self.success = f"Statement {issued.number} has been issued." if issued else "It is now before the committee."
        return self.outcome_url(issued)


class RejectPage(_Decision):
    rights = (Right.APPROVE,)
    title = button = "Reject"
    form_class = ReasonForm
    success = "The draft has gone back to the accountants."

    def perform(self, data: dict[str, Any]) -> str:
        statements.reject(self.actor, submission=self.submission, reason=data["reason"], now=timezone.now())
        return self.outcome_url(None)


class CommitteePage(_Decision):
    rights = (Right.COMMITTEE,)
    title, button = "The committee's decision", "Record the decision"
    form_class = CommitteeForm
    success = "The decision has been recorded."

    def effect(self) -> str:
        last_day = self.submission.committee_date
        return f"Interim bills are raised on what is not approved by {last_day:%d %b %Y}." if last_day else ""

    def perform(self, data: dict[str, Any]) -> str:
        given: dict[str, Any] = {"submission": self.submission, "now": timezone.now()}
        if data["decision"] == "query":
            statements.committee_query(self.actor, reason=data["reason"], **given)
            return self.outcome_url(None)
        corrections = data["reason"] if data["decision"] == "correct" else ""
        return self.outcome_url(statements.committee_approve(self.actor, corrections=corrections, **given))


class FinalisePage(_Decision):
    rights = (Right.APPROVE,)
    title = button = "Make final"
    success = "The statement is final."

    @cached_property
    def submission(self) -> Submission:
        statement: Statement = get_object_or_404(visible_statements(self.actor), pk=self.kwargs["pk"])
        return statement.submission

    def effect(self) -> str:
        return "The amounts and their due dates stay as they are. An objection upheld later leads to a revision."

    def page_context(self) -> dict[str, Any]:
        statement = self.submission.statement
        upheld = statement.objections.filter(answer__outcome=Answer.Outcome.UPHELD).select_related("entity")
        is_revised = Statement.objects.filter(revises=statement).exists()
        return {**super().page_context(), "upheld": [] if is_revised else upheld.order_by("pk")}

    def perform(self, data: dict[str, Any]) -> str:
        statements.finalise(self.actor, statement=self.submission.statement, now=timezone.now())
        return self.outcome_url(self.submission.statement)
