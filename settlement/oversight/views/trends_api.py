"""The API for trends, and for today's estimate."""

from typing import Any

from django.http import Http404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.errors import InputError
from common.web.api import ApiView, DecimalText, TextOrNull
from common.web.days import DayText
from metering.views.base import cells
from settlement.oversight.queries.today import today_so_far
from settlement.oversight.queries.trends import trends


class TrendQuerySerializer(serializers.Serializer[Any]):
    first = DayText(required=False, help_text="Without it, the latest 13 periods are given.")
    last = DayText(required=False)
    entity = serializers.CharField(required=False)


class TrendSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    period = serializers.CharField(source="period.code")
    statement = serializers.CharField(source="statement.number")
    scheduled_mwh = DecimalText()
    net_deviation_mwh = DecimalText(help_text="Actual less scheduled.")
    deviation_mwh = DecimalText(help_text="Deviation either way, added without its sign.")
    amount = DecimalText()
    rupees_per_mwh = DecimalText(allow_null=True, help_text="`amount` over `deviation_mwh`.")
    forecast_accuracy_percent = DecimalText(allow_null=True)
    state_loss_percent = DecimalText(allow_null=True)
    paid_late = DecimalText(allow_null=True, help_text="Rupees that were not paid by their due date.")
    days_late = serializers.IntegerField(allow_null=True)


class TrendsSerializer(serializers.Serializer[Any]):
    results = TrendSerializer(many=True)


class TrendsApi(ApiView):
    """Deviation, its cost, forecast accuracy, losses and payment record, for each of your entities and each period."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(parameters=[TrendQuerySerializer], responses=TrendsSerializer)
    def get(self, request: Request) -> Response:
        given = self.validated(TrendQuerySerializer, request.query_params)
        if "first" in given and given.get("last", given["first"]) < given["first"]:
            raise InputError("This is before the first date.", field="last")
        return Response(TrendsSerializer({"results": trends(self.actor, timezone.localdate(), **given)}).data)


class TodaySerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    minutes = serializers.IntegerField()
    entities = serializers.ListField(child=serializers.CharField(), source="watched.codes")
    scheduled_mw = serializers.ListField(child=DecimalText(allow_null=True))
    actual_mw = serializers.ListField(child=DecimalText(allow_null=True))
    blocks_ended = serializers.IntegerField()
    deviation_mwh = DecimalText(allow_null=True, help_text="Net, over the ended blocks with a schedule and readings.")
    blocks_estimated = serializers.IntegerField()
    estimate = DecimalText(allow_null=True, help_text="Rupees, on unchecked readings and before matching. Not a bill.")
    reason = TextOrNull(help_text="Why there is no estimate.")


class TodayApi(ApiView):
    """Today's schedule against the readings so far, for your entities together, with an estimate of the cost."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(responses=TodaySerializer)
    def get(self, request: Request) -> Response:
        if not (today := today_so_far(self.actor, timezone.now())):
            raise Http404
        curves = {"scheduled_mw": cells(today.scheduled_mw), "actual_mw": cells(today.actual_mw)}
        return Response(TodaySerializer(vars(today) | curves).data)
