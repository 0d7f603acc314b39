"""The pages on which a second person confirms or rejects what another has proposed."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from common import files
from common.access import Actor, Right
from common.views.columns import UNBROKEN
from common.web.lists import ListPage, Search
from common.web.pages import FormPage, RightsRequiredView, Todo, download
from registry.models.people import User
from registry.models.proposals import Proposal, ProposalFile
from registry.operations import proposals, second_person
from registry.queries.proposals import STANDINGS, confirmers, second_person_is_on, visible_proposals, waiting_for
from registry.views.shown_links import keep_link, kept_link

MOST_TODOS = 10


class ProposalTable(tables.Table):
    id = tables.Column("No.")
    summary = tables.Column("Proposal", linkify=("proposal", [tables.A("pk")]))
    kind = tables.Column()
    proposed_by = tables.Column()
    proposed_at = tables.DateTimeColumn(verbose_name="Proposed (IST)", attrs=UNBROKEN)
    standing = tables.Column()
    decided_by = tables.Column()

    def render_standing(self, value: str) -> str:
        return str(STANDINGS[value])


class ProposalFilter(django_filters.FilterSet):
    q = Search("summary", "proposed_by")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Proposal.Kind.choices)
    standing = django_filters.ChoiceFilter(label="Standing", choices=list(STANDINGS.items()))


class ProposalList(ListPage):
    rights = (Right.SEE_AUDIT, Right.KEEP_LEDGER, Right.EDIT_METERS, Right.SUBMIT, Right.UPLOAD_METERS)
    title = "Proposals"
    lead = "What one person may not do alone waits here until a second person confirms it."
    template_name = "registry/proposals.html"
    table_class, filterset_class = ProposalTable, ProposalFilter
    empty = "Nothing has been proposed."

    def rows(self) -> QuerySet[Proposal]:
        return visible_proposals(self.actor)

    def page_context(self) -> dict[str, Any]:
        return {
            "is_off": self.actor.can(Right.SEE_ALL) and not second_person_is_on(),
            "is_set_on_server": settings.SECOND_PERSON is not None,
            "may_turn_on": self.actor.can(Right.ADMINISTER),
        }


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(choices=[(name, name) for name in proposals.DECISIONS])
    remark = forms.CharField(required=False, max_length=proposals.LONGEST_REMARK, help_text="Needed to reject it.")


class ProposalPage(FormPage):
    rights = (Right.SIGNED_IN,)
    template_name = "registry/proposal.html"
    form_class = DecisionForm

    @cached_property
    def proposal(self) -> Any:
        return get_object_or_404(visible_proposals(self.actor), pk=self.kwargs["pk"])

    def page_context(self) -> dict[str, Any]:
        proposal, is_staff = self.proposal, self.actor.can(Right.SEE_DRAFTS)
        is_waiting = proposal.standing == Proposal.State.WAITING
        context = {
            "title": proposal.summary,
            "lead": f"Proposal {proposal.pk}: {proposal.get_kind_display().lower()}",
            "proposal": proposal,
            "standing": STANDINGS[proposal.standing],
            "advice": proposal.advice if is_staff else [],
            "confirmers": list(confirmers(proposal)) if is_waiting and is_staff else None,
            "decisions": proposals.decisions_open_to(self.actor, proposal) if is_waiting else [],
        }
        return context | kept_link(self.request, f"link from proposal {proposal.pk}")

    def perform(self, data: dict[str, Any]) -> str:
        if proposals.reads_upload(self.proposal, data["decision"]):
            job = proposals.start_confirming(self.actor, self.proposal, remark=data["remark"])
            return reverse("job", args=[job.pk])
        result = proposals.decide(self.actor, self.proposal, now=timezone.now(), **data)
        if isinstance(result, User):
            # The link goes to the second person and never to the first, who could otherwise use it themselves.
            keep_link(self.request, f"link from proposal {self.proposal.pk}", result)
        messages.success(self.request, f"The proposal is {proposals.DECISIONS[data['decision']]}.")
        return self.request.path


class RefreshAdvice(RightsRequiredView):
    rights = (Right.EDIT_METERS,)

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        proposal = get_object_or_404(visible_proposals(self.actor), pk=pk)
        return redirect("job", proposals.start_refreshing_advice(self.actor, proposal).pk)


class ProposalDownload(RightsRequiredView):
    rights = (Right.SIGNED_IN,)

    def get(self, request: HttpRequest, pk: int, file: int) -> HttpResponse:
        proposal = get_object_or_404(visible_proposals(self.actor), pk=pk)
        kept = get_object_or_404(ProposalFile, proposal=proposal, pk=file)
        return download(files.read(kept.file_id), kept.name)


class TurnOn(RightsRequiredView):
    rights = (Right.ADMINISTER,)

    def post(self, request: HttpRequest) -> HttpResponse:
        second_person.turn_on(self.actor)
        return redirect("proposals")


def proposals_to_confirm(actor: Actor, now: datetime) -> Iterator[Todo]:
    waiting = list(waiting_for(actor).order_by("pk").values_list("pk", "summary")[: MOST_TODOS + 1])
    for pk, summary in waiting[:MOST_TODOS]:
        yield Todo(f"Confirm or reject: {summary}", reverse("proposal", args=[pk]))
    if len(waiting) > MOST_TODOS:
        yield Todo("Confirm or reject the other proposals", reverse("proposals", query={"standing": "waiting"}))
    if actor.can(Right.ADMINISTER) and settings.SECOND_PERSON is None and not second_person_is_on():
        yield Todo("Turn on the second person, so that nobody moves money or changes rules alone", reverse("proposals"))
