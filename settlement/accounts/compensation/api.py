"""The API for Format F-2 and the quarterly oil review."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.calc.blocks import Period
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from registry.api.fields import EntityCode
from settlement.accounts.compensation.calc.format_f2 import ITEMS
from settlement.accounts.compensation.calc.oil import quarter_of
from settlement.accounts.compensation.operations import record_oil_review, submit_format_f2, unit_records
from settlement.accounts.compensation.queries.format_f2 import visible_returns
from settlement.accounts.compensation.queries.oil_review import quarter_review
from settlement.models.compensation import FormatF2, OilReview


class UnitReturnSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {"unit": serializers.CharField(max_length=100)} | {
            item.name: DecimalText(required=item.needed, allow_null=not item.needed, help_text=item.title)
            for item in ITEMS
        }


class FormatF2Serializer(serializers.ModelSerializer[FormatF2]):
    station = EntityCode()
    month = serializers.CharField(source="period.code", help_text="Such as 2025-07.")
    units = UnitReturnSerializer(many=True, max_length=100)  # type: ignore[call-arg]
    claimed = DecimalText(
        required=False, allow_null=True, max_digits=14, help_text="The station's own working, in rupees."
    )

    class Meta:
        model = FormatF2
        fields = ["id", "station", "month", "version", "units", "claimed", "submitted_at"]
        read_only_fields = ["version", "submitted_at"]
        validators: list[Any] = []


class FormatF2Filter(django_filters.FilterSet):
    station = django_filters.CharFilter("station__code")
    month = django_filters.CharFilter(method="of_month")

    def of_month(self, rows: QuerySet[FormatF2], name: str, value: str) -> QuerySet[FormatF2]:
        return rows.filter(month=Period.parse("month", value).first)


class _Returns(ApiView):
    rights = (Right.SEE_STATEMENTS,)
    serializer_class = FormatF2Serializer
    queryset = FormatF2.objects.none()

    def get_queryset(self) -> QuerySet[FormatF2]:
        return visible_returns(self.actor)


class FormatF2ListApi(_Returns, ListAPIView[Any]):
    """Every version of your stations' Format F-2. A POST gives one, or corrects it."""

    filterset_class = FormatF2Filter

    @extend_schema(responses={200: FormatF2Serializer, 201: FormatF2Serializer})
    def post(self, request: Request) -> Response:
        data = self.validated(FormatF2Serializer)
        made, is_new = submit_format_f2(
            self.actor,
            station=data["station"],
            month=Period.parse("month", data["period"]["code"]),
            units=unit_records(data["units"]),
            claimed=data.get("claimed"),
            now=timezone.now(),
        )
        return Response(FormatF2Serializer(made).data, 201 if is_new else 200)


class FormatF2Api(_Returns, RetrieveAPIView[Any]):
    """One version of a station's Format F-2."""


class OilFindingSerializer(serializers.ModelSerializer[OilReview]):
    station = EntityCode()
    quarter = DayText(help_text="Any date in the quarter.")
    reasons = serializers.CharField(max_length=2000)
    measures = serializers.CharField(max_length=2000, allow_blank=True, default="")

    class Meta:
        model = OilReview
        fields = ["station", "quarter", "reasons", "measures"]


class StationOilUseSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    months = serializers.IntegerField()
    generated_mwh = DecimalText(source="use.generated_mwh")
    normative_kl = DecimalText(source="use.normative_kl")
    actual_kl = DecimalText(source="use.actual_kl")
    excess_kl = DecimalText(source="use.excess_kl")
    starts = serializers.IntegerField()
    reasons = serializers.CharField()
    measures = serializers.CharField()


class OilReviewSerializer(serializers.Serializer[Any]):
    quarter = serializers.DateField()
    stations = StationOilUseSerializer(many=True)
    missing = serializers.ListField(child=serializers.CharField())


class OilReviewApi(ApiView):
    """A quarter's secondary oil against the norm. A POST records the SLDC's finding on a station."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(
        parameters=[OpenApiParameter("quarter", str, required=True, description="Any date in the quarter.")],
        responses=OilReviewSerializer,
    )
    def get(self, request: Request) -> Response:
        quarter = quarter_of(Period.parse("day", request.query_params.get("quarter", "")).first)
        stations, missing = quarter_review(self.actor, quarter, timezone.localdate())
        return Response(OilReviewSerializer({"quarter": quarter, "stations": stations, "missing": missing}).data)

    @extend_schema(request=OilFindingSerializer, responses={201: OilFindingSerializer})
    def post(self, request: Request) -> Response:
        review = record_oil_review(self.actor, **self.validated(OilFindingSerializer), now=timezone.now())
        return Response(OilFindingSerializer(review).data, 201)
