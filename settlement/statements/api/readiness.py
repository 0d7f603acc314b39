"""The API that says whether a period is ready to be settled."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.calc.blocks import Period
from common.web.api import ApiView, TextOrNull
from common.web.days import DayText
from settlement.statements.queries.readiness import readiness
from settlement.statements.views.readiness import SPANS


class ReadinessQuerySerializer(serializers.Serializer[Any]):
    date = DayText(help_text="Any date in the period.")
    span = serializers.ChoiceField(list(SPANS), default="week")


class AccountReadinessSerializer(serializers.Serializer[Any]):
    account = serializers.CharField()
    is_ready = serializers.BooleanField()


class MissingInputSerializer(serializers.Serializer[Any]):
    message = serializers.CharField()
    days = serializers.ListField(child=serializers.DateField())
    blocks = serializers.ListField(child=serializers.IntegerField(), allow_null=True, help_text="Null for a whole day.")
    entities = serializers.ListField(child=serializers.CharField())


class InputReadinessSerializer(serializers.Serializer[Any]):
    input = serializers.CharField(source="kind.title")
    table = TextOrNull(source="kind.table")
    owed_by = serializers.CharField(source="kind.owed_by")
    missing = MissingInputSerializer(many=True, source="gaps")


class PeriodReadinessSerializer(serializers.Serializer[Any]):
    period = serializers.CharField(source="period.code")
    accounts = AccountReadinessSerializer(many=True)
    inputs = InputReadinessSerializer(many=True, source="rows")


class ReadinessApi(ApiView):
    """Every input of a period's accounts, with what is missing and who owes it."""

    rights = (Right.SEE_DRAFTS,)

    @extend_schema(parameters=[ReadinessQuerySerializer], responses=PeriodReadinessSerializer)
    def get(self, request: Request) -> Response:
        given = self.validated(ReadinessQuerySerializer, request.query_params)
        return Response(PeriodReadinessSerializer(readiness(Period.containing(given["span"], given["date"]))).data)
