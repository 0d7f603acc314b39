"""The API for what waits for a second person."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.views.jobs_api import JobSerializer
from common.web.api import ApiView, Record
from registry.models.proposals import Proposal
from registry.operations.proposals import DECISIONS, LONGEST_REMARK, decide, reads_upload, start_confirming
from registry.queries.proposals import STANDINGS, visible_proposals


class ProposalSerializer(Record[Proposal]):
    kind = serializers.CharField(help_text=f"One of {', '.join(Proposal.Kind.values)}.")
    standing = serializers.CharField(help_text=f"One of {', '.join(STANDINGS)}.")
    effects = serializers.ListField(child=serializers.CharField(), help_text="What it does, in sentences.")
    advice = serializers.SerializerMethodField(help_text="For SLDC staff: its worth in rupees, and comparisons.")

    class Meta:
        model = Proposal
        fields = ["id", "kind", "standing", "summary", "effects", "text", "advice", "proposed_by", "proposed_at"]
        fields += ["decided_by", "decided_at", "remark"]

    def get_advice(self, proposal: Proposal) -> list[str]:
        return list(proposal.advice) if self.context["request"].user.can(Right.SEE_DRAFTS) else []


class ProposalQuery(django_filters.FilterSet):
    kind = django_filters.ChoiceFilter(choices=Proposal.Kind.choices)
    standing = django_filters.ChoiceFilter(choices=list(STANDINGS.items()))


class ProposalDecisionSerializer(serializers.Serializer[Any]):
    decision = serializers.CharField(help_text=f"One of {', '.join(DECISIONS)}.")
    remark = serializers.CharField(required=False, allow_blank=True, max_length=LONGEST_REMARK)


class _Proposals(ApiView):
    rights = (Right.SIGNED_IN,)
    serializer_class = ProposalSerializer
    queryset = Proposal.objects.none()

    def get_queryset(self) -> QuerySet[Proposal]:
        return visible_proposals(self.actor)


class ProposalsApi(_Proposals, ListAPIView[Any]):
    """What you have proposed, and what you can confirm. Newest first."""

    filterset_class = ProposalQuery


class ProposalApi(_Proposals, RetrieveAPIView[Any]):
    """One proposal."""


class DecideProposalApi(_Proposals):
    """Confirms or rejects another person's proposal, or withdraws your own. Rejecting needs a remark.

    Confirming an upload replies 202 with the job that loads it. If that job fails, the proposal still waits.
    """

    @extend_schema(request=ProposalDecisionSerializer, responses={200: ProposalSerializer, 202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        proposal, data = self.get_object(), self.validated(ProposalDecisionSerializer)
        if reads_upload(proposal, data["decision"]):
            job = start_confirming(self.actor, proposal, remark=data.get("remark", ""))
            return Response(JobSerializer(job).data, 202)
        decide(self.actor, proposal, now=timezone.now(), **data)
        return Response(self.get_serializer(self.get_object()).data)
