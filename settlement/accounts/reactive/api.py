"""The API for the reactive reserve."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from settlement.accounts.reactive.operations import enter_opening_reserve
from settlement.accounts.reactive.queries import reserve_to_date


class OpeningReserveSerializer(serializers.Serializer[Any]):
    monday = DayText()
    amount = DecimalText(help_text="Rupees, negative for a deficit.")


class ReserveWeekSerializer(serializers.Serializer[Any]):
    monday = serializers.DateField(source="week.first")
    case = serializers.CharField(source="settled.case")
    brought_forward = DecimalText(source="settled.brought_forward")
    payable = DecimalText(source="settled.payable")
    regional = DecimalText(source="settled.regional")
    receivable = DecimalText(source="settled.receivable")
    paid_out = DecimalText(source="settled.paid_out")
    carried_forward = DecimalText(source="settled.carried_forward")
    run = serializers.IntegerField(allow_null=True)


class ReactiveReserveSerializer(serializers.Serializer[Any]):
    weeks = ReserveWeekSerializer(many=True)
    missing = serializers.ListField(child=serializers.CharField())


class ReactiveReserveApi(ApiView):
    """The reactive reserve, week by week. A POST enters an opening reserve."""

    rights = (Right.SEE_DRAFTS,)

    @extend_schema(responses=ReactiveReserveSerializer)
    def get(self, request: Request) -> Response:
        weeks, missing = reserve_to_date()
        return Response(ReactiveReserveSerializer({"weeks": weeks, "missing": missing}).data)

    @extend_schema(request=OpeningReserveSerializer, responses={201: OpeningReserveSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = enter_opening_reserve(self.actor, **self.validated(OpeningReserveSerializer))
        return Response(OpeningReserveSerializer(row).data, 201)
