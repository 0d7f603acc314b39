"""The API for fuel price adjustments."""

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
from settlement.accounts.energy.operations import enter_fuel_price_adjustment
from settlement.accounts.energy.queries.adjustments import visible_adjustments
from settlement.models.energy import FuelPriceAdjustment


class FuelPriceAdjustmentSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    month = DayText(help_text="Any date in the month.")
    paise_per_kwh = DecimalText()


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
        row = enter_fuel_price_adjustment(self.actor, **self.validated(FuelPriceAdjustmentSerializer))
        return Response(FuelPriceAdjustmentSerializer(row).data, 201)
