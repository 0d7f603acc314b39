"""The API for what the State pays the region."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from settlement.models.regional import RegionalAmount
from settlement.regional import operations


class RegionalAmountSerializer(serializers.Serializer[Any]):
    account = serializers.CharField(help_text="ui or reactive.")
    date = DayText(help_text="For reactive, the week's Monday.")
    amount = DecimalText(help_text="Rupees, positive when the State pays.")


class RegionalAmountsApi(ApiView, ListAPIView[Any]):
    """What the State pays the region. A POST adds an amount, or corrects the one with that account and date."""

    rights = (Right.SEE_DRAFTS,)
    serializer_class = RegionalAmountSerializer
    queryset = RegionalAmount.objects.order_by("-date", "account")
    filterset_fields = ["account", "date"]

    @extend_schema(responses={201: RegionalAmountSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = operations.enter_regional_amount(self.actor, **self.validated(RegionalAmountSerializer))
        return Response(RegionalAmountSerializer(row).data, 201)
