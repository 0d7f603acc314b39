from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from settlement.models.energy import FuelPriceAdjustment
from settlement.models.regional import RegionalAmount
from settlement.operations import figures
from settlement.queries.figures import visible_adjustments
from settlement.queries.reactive import reserve_to_date


class RegionalAmountSerializer(serializers.Serializer[Any]):
    account = serializers.CharField(help_text="ui or reactive.")
    date = DayText(help_text="For reactive, the week's Monday.")
    amount = DecimalText(help_text="Rupees, positive when the State pays.")


class FuelPriceAdjustmentSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    month = DayText(help_text="Any date in the month.")
    paise_per_kwh = DecimalText()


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


class RegionalAmountsApi(ApiView, ListAPIView[Any]):
    """What the State pays the region. A POST adds an amount, or corrects the one with that account and date."""

    rights = (Right.SEE_DRAFTS,)
    serializer_class = RegionalAmountSerializer
    queryset = RegionalAmount.objects.order_by("-date", "account")
    filterset_fields = ["account", "date"]

    @extend_schema(responses={201: RegionalAmountSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = figures.enter_regional_amount(self.actor, **self.validated(RegionalAmountSerializer))
        return Response(RegionalAmountSerializer(row).data, 201)


class FuelPriceAdjustmentsApi(ApiView, ListAPIView[Any]):
    """Fuel price adjustments. A POST adds one, or corrects the one with that station and month."""

    rights = (Right.SEE_STATEMENTS,)
    serializer_class = FuelPriceAdjustmentSerializer
    queryset = FuelPriceAdjustment.objects.none()

    def get_queryset(self) -> QuerySet[FuelPriceAdjustment]:
        return visible_adjustments(self.actor)

    @extend_schema(responses={201: FuelPriceAdjustmentSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = figures.enter_fuel_price_adjustment(self.actor, **self.validated(FuelPriceAdjustmentSerializer))
        return Response(FuelPriceAdjustmentSerializer(row).data, 201)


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
        row = figures.enter_opening_reserve(self.actor, **self.validated(OpeningReserveSerializer))
        return Response(OpeningReserveSerializer(row).data, 201)
