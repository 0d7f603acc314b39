"""The imbalance pool's prices, over-drawals, islanded settlements and working capital."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, DecimalText
from registry.api.fields import EntityCode
from settlement.accounts.imbalance.api.register import DayApi, DayText, PoolDaySerializer
from settlement.accounts.imbalance.imports.islanded import MOST_KWH, MOST_RUPEES
from settlement.accounts.imbalance.operations import market
from settlement.accounts.imbalance.operations.register import require_pool
from settlement.accounts.imbalance.queries import market as queries
from settlement.models.imbalance import CapitalShare, IslandedSettlement


class PoolDateSerializer(serializers.Serializer[Any]):
    date = DayText()


class PeriodPricesSerializer(serializers.Serializer[Any]):
    period = serializers.IntegerField()
    ex_ante = DecimalText(allow_null=True, help_text="Rupees per kWh, as are the other prices.")
    ex_ante_trade = DecimalText(allow_null=True)
    ex_post = DecimalText(allow_null=True)
    ex_post_trade = DecimalText(allow_null=True)
    volume_kwh = DecimalText(allow_null=True)
    imbalances_kwh = serializers.DictField(child=DecimalText(), help_text="Forecast increments; decrements negative.")


class PoolPricesSerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    published_at = serializers.DateTimeField(allow_null=True)
    loss_percent = DecimalText(allow_null=True)
    ex_post_is_draft = serializers.BooleanField()
    periods = PeriodPricesSerializer(many=True)


class PricesApi(DayApi):
    """A day's ex-ante and ex-post pool prices. A POST publishes the ex-ante price."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = PoolPricesSerializer

    @extend_schema(parameters=[PoolDaySerializer])
    def get(self, request: Request) -> Response:
        require_pool(self.day(), "date")
        return Response(PoolPricesSerializer(queries.day_prices(self.actor, self.day())).data)

    @extend_schema(request=PoolDateSerializer)
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SCHEDULE, Right.SETTLE)
        day = self.validated(PoolDateSerializer)["date"]
        market.publish_ex_ante(self.actor, day=day, now=timezone.now())
        return Response(PoolPricesSerializer(queries.day_prices(self.actor, day)).data)


class OverdrawalSerializer(serializers.Serializer[Any]):
    user = serializers.CharField(source="user.code")
    discom = serializers.CharField(source="user.host")
    date = serializers.DateField()
    period = serializers.IntegerField()
    scheduled_kwh = DecimalText()
    drawn_kwh = DecimalText()
    kwh = DecimalText()
    at_retail = DecimalText(allow_null=True, help_text="Rupees, if the user's retail tariff has been entered.")


class OverdrawalsApi(DayApi):
    """Partial open-access users' over-drawal in the month of a date, for their Discom to bill."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(parameters=[PoolDaySerializer], responses=OverdrawalSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(OverdrawalSerializer(queries.visible_overdrawals(self.actor, self.day()), many=True).data)


class IslandedSerializer(serializers.Serializer[Any]):
    date = DayText()
    payer, receiver = EntityCode(), EntityCode()
    reference = serializers.CharField(max_length=100)
    kwh = serializers.IntegerField(min_value=0, max_value=MOST_KWH)
    amount = DecimalText(min_value=0, max_value=MOST_RUPEES, decimal_places=2)


class IslandedApi(ApiView, ListAPIView[Any]):
    """Agreed settlements for periods of market suspension."""

    rights = (Right.SEE_STATEMENTS,)
    serializer_class, queryset = IslandedSerializer, IslandedSettlement.objects.none()

    def get_queryset(self) -> QuerySet[IslandedSettlement]:
        return queries.visible_islanded(self.actor)

    @extend_schema(responses={201: IslandedSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = market.enter_islanded(self.actor, **self.validated(IslandedSerializer))
        return Response(IslandedSerializer(row).data, 201)


class CapitalShareSerializer(serializers.Serializer[Any]):
    quarter = serializers.DateField()
    version = serializers.IntegerField()
    entity = serializers.CharField()
    net_ui, amount, change = DecimalText(), DecimalText(), DecimalText()
    directed_at = serializers.DateTimeField()


class CapitalApi(ApiView, ListAPIView[Any]):
    """Shares of working capital. With a POST, the committee directs those for the quarter of a date."""

    rights = (Right.SEE_DUES,)
    serializer_class, queryset = CapitalShareSerializer, CapitalShare.objects.none()

    def get_queryset(self) -> QuerySet[CapitalShare]:
        return queries.visible_capital(self.actor)

    @extend_schema(request=PoolDateSerializer, responses={201: PoolDateSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.COMMITTEE)
        day = self.validated(PoolDateSerializer)["date"]
        return Response({"date": market.direct_capital(self.actor, day=day, now=timezone.now())[0].quarter}, 201)
