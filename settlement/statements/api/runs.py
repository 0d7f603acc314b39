"""The API for computing and reading draft accounts."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.views.jobs_api import JobSerializer
from common.web.api import ApiView, DecimalText, TextOrNull
from settlement.models.runs import Run
from settlement.statements.calc.checks import as_json
from settlement.statements.operations.runs import start_settling
from settlement.statements.queries.checks.outcome import recorded_checks
from settlement.statements.queries.runs import visible_runs


class LineSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField(source="entity.code")
    unadjusted = DecimalText()
    amount = DecimalText(help_text="Rupees, positive when the entity pays.")


class RunSerializer(serializers.ModelSerializer[Run]):
    period = serializers.CharField(source="period.code")
    rulebook = serializers.CharField(source="rulebook_name")

    class Meta:
        model = Run
        fields = ["id", "account", "period", "purpose", "rulebook", "computed_at"]


class AcceptedSerializer(serializers.Serializer[Any]):
    by = serializers.CharField()
    at = serializers.DateTimeField()
    reason = serializers.CharField()


class DoubtSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    text = serializers.CharField()
    entity = TextOrNull()
    worth = DecimalText(allow_null=True, help_text="The rupees that rest on it, where that can be said.")
    accepted = AcceptedSerializer(allow_null=True)


class CheckSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    title = serializers.CharField()
    outcome = serializers.CharField(help_text="passed, doubt or not_checked.")
    detail = TextOrNull()
    doubts = DoubtSerializer(many=True)


class RunDetailSerializer(RunSerializer):
    lines = LineSerializer(many=True)
    checks = serializers.SerializerMethodField()

    class Meta(RunSerializer.Meta):
        fields = [*RunSerializer.Meta.fields, "lines", "checks"]

    @extend_schema_field(CheckSerializer(many=True))
    def get_checks(self, run: Run) -> list[dict[str, Any]]:
        checks = as_json(recorded_checks(run, run.submissions.order_by("pk").last()))
        return list(CheckSerializer(checks, many=True).data)


class SettleSerializer(serializers.Serializer[Any]):
    account = serializers.CharField()
    period = serializers.CharField()
    rulebook = serializers.CharField(required=False, allow_blank=True, help_text="Makes it a trial.")


class RunsApi(ApiView, ListAPIView[Any]):
    """Draft accounts, for SLDC staff. A POST computes one, as a job."""

    rights = (Right.SEE_DRAFTS,)
    serializer_class = RunSerializer
    queryset = Run.objects.none()
    filterset_fields = ["account", "purpose"]

    def get_queryset(self) -> QuerySet[Run]:
        return visible_runs(self.actor)

    @extend_schema(request=SettleSerializer, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        return Response(JobSerializer(start_settling(self.actor, **self.validated(SettleSerializer))).data, 202)


class RunApi(ApiView, RetrieveAPIView[Any]):
    """One draft, with each entity's amount."""

    rights = (Right.SEE_DRAFTS,)
    serializer_class = RunDetailSerializer
    queryset = Run.objects.none()

    def get_queryset(self) -> QuerySet[Run]:
        return visible_runs(self.actor).prefetch_related("lines__entity")
