"""The API for stations' tariffs."""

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
from registry.models.tariffs import StationTariff
from registry.operations.tariffs import enter_tariff
from registry.queries.tariffs import visible_tariffs


class TariffSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    from_date = DayText()
    afc = DecimalText(help_text="Annual fixed cost, in rupees.")
    napaf_percent = DecimalText()
    auxiliary_percent = DecimalText()
    target_plf_percent = DecimalText(required=False, allow_null=True)
    incentive_paise_per_kwh = DecimalText(required=False, allow_null=True)


class TariffsApi(ApiView, ListAPIView[Any]):
    """Station tariffs. A POST adds one, or corrects the one with that station and date."""

    rights = (Right.SEE_STATEMENTS,)
    serializer_class = TariffSerializer
    queryset = StationTariff.objects.none()

    def get_queryset(self) -> QuerySet[StationTariff]:
        return visible_tariffs(self.actor)

    @extend_schema(responses={201: TariffSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.EDIT_REGISTRY)
        return Response(TariffSerializer(enter_tariff(self.actor, **self.validated(TariffSerializer))).data, 201)
