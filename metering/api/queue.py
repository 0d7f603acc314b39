"""Findings, substitutions and the weekly loss."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.calc.blocks import Period
from common.web.api import ApiView, DecimalText, Record
from metering.api.blocks import DayField
from metering.models.findings import Finding
from metering.models.losses import WeeklyLoss
from metering.models.substitutions import Substitution
from metering.operations import losses
from metering.operations.findings import accept_finding
from metering.operations.substitutions import DECISIONS, decide_substitution, propose_substitution
from metering.queries.browse import visible_substitutions
from metering.queries.findings import visible_findings

_QUEUE = (Right.SEE_ALL, Right.UPLOAD_METERS)


def _one_of(names: Any) -> serializers.CharField:
    """Plain text in the schema, where the many enums called `state` or `kind` would clash."""
    return serializers.CharField(help_text=f"One of {', '.join(names)}.")


class FindingSerializer(Record[Finding]):
    kind = _one_of(Finding.Kind.values)
    state = _one_of(Finding.State.values)

    class Meta:
        model = Finding
        fields = "__all__"


class FindingsApi(ApiView, ListAPIView[Any]):
    """What validation has found."""

    rights = _QUEUE
    serializer_class = FindingSerializer
    queryset = Finding.objects.none()
    filterset_fields = ["state", "kind", "point", "date"]

    def get_queryset(self) -> QuerySet[Finding]:
        return visible_findings(self.actor)


class AcceptFindingSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField()


class AcceptFindingApi(ApiView):
    """Closes a finding, the data standing as it is."""

    rights = (Right.EDIT_METERS,)
    queryset = Finding.objects.all()

    @extend_schema(request=AcceptFindingSerializer, responses=FindingSerializer)
    def post(self, request: Request, pk: int) -> Response:
        finding, given = self.get_object(), self.validated(AcceptFindingSerializer)
        return Response(
            FindingSerializer(accept_finding(self.actor, finding=finding, now=timezone.now(), **given)).data
        )


class SubstitutionSerializer(Record[Substitution]):
    method = _one_of(Substitution.Method.values)
    state = _one_of(Substitution.State.values)
    loss_percent = DecimalText()
    mwh = DecimalText()

    class Meta:
        model = Substitution
        exclude = ["proposed_user"]


class ProposeSubstitutionSerializer(serializers.Serializer[Any]):
    point = serializers.CharField()
    method = _one_of(Substitution.Method.values)
    first_date = DayField()
    first_block = serializers.IntegerField(required=False)
    last_date = DayField(required=False)
    last_block = serializers.IntegerField(required=False)
    gaps_only = serializers.BooleanField(required=False)
    loss_percent = DecimalText(required=False)
    like_date = DayField(required=False)
    values = serializers.ListField(child=DecimalText(), required=False, max_length=10_000, help_text="MWh.")
    reason = serializers.CharField()


class SubstitutionsApi(ApiView, ListAPIView[Any]):
    """Substitutions. A POST proposes one."""

    rights = _QUEUE
    serializer_class = SubstitutionSerializer
    queryset = Substitution.objects.none()
    filterset_fields = ["state", "point"]

    def get_queryset(self) -> QuerySet[Substitution]:
        return visible_substitutions(self.actor)

    @extend_schema(request=ProposeSubstitutionSerializer, responses={201: SubstitutionSerializer})
    def post(self, request: Request) -> Response:
        made = propose_substitution(self.actor, now=timezone.now(), **self.validated(ProposeSubstitutionSerializer))
        return Response(SubstitutionSerializer(made).data, 201)


class DecideSubstitutionSerializer(serializers.Serializer[Any]):
    decision = _one_of(DECISIONS)
    remark = serializers.CharField(required=False, help_text="Needed to reject or withdraw.")


class DecideSubstitutionApi(ApiView):
    """Approves, rejects or withdraws a substitution."""

    rights = (Right.EDIT_METERS,)
    queryset = Substitution.objects.all()
    may_wait = True

    @extend_schema(request=DecideSubstitutionSerializer, responses=SubstitutionSerializer)
    def post(self, request: Request, pk: int) -> Response:
        made, given = self.get_object(), self.validated(DecideSubstitutionSerializer)
        made = decide_substitution(self.actor, substitution=made, now=timezone.now(), **given)
        return Response(SubstitutionSerializer(made).data)


class WeeklyLossSerializer(Record[WeeklyLoss]):
    injection_mwh = DecimalText()
    drawal_mwh = DecimalText()
    percent = DecimalText()
    published_percent = DecimalText(allow_null=True)

    class Meta:
        model = WeeklyLoss
        fields = ["monday", "injection_mwh", "drawal_mwh", "percent", "published_percent", "applies_date", "set_aside"]


class LossActionSerializer(serializers.Serializer[Any]):
    date = DayField(help_text="Any date in the week.")
    action = _one_of(losses.ACTIONS)
    reason = serializers.CharField(required=False, help_text="Needed to set a week aside.")


class LossesApi(ApiView, ListAPIView[Any]):
    """The weekly State loss. With a POST the SLDC computes, publishes, sets aside or restores a week."""

    rights = (Right.SIGNED_IN,)
    serializer_class = WeeklyLossSerializer
    queryset = WeeklyLoss.objects.all()
    filterset_fields = ["monday"]

    @extend_schema(request=LossActionSerializer, responses=WeeklyLossSerializer)
    def post(self, request: Request) -> Response:
        given = self.validated(LossActionSerializer)
        week = Period.containing("week", given.pop("date"))
        return Response(
            WeeklyLossSerializer(losses.act_on_loss(self.actor, week=week, now=timezone.now(), **given)).data
        )
