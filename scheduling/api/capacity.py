"""The API for tests of declared capacity, and for misdeclarations."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, DecimalText, TextOrNull
from common.web.days import DayText
from registry.queries.scope import scoped
from scheduling.api.fields import entity_named
from scheduling.calc.megawatts import MOST_MW
from scheduling.models.capacity import CapacityTest, Misdeclaration
from scheduling.operations.after_the_day import record_capacity_test, record_misdeclaration, withdraw_misdeclaration


class _StationDaySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    station = serializers.CharField(max_length=100)
    date = DayText()


class MisdeclarationSerializer(_StationDaySerializer):
    reason = serializers.CharField(max_length=500)
    withdrawn = serializers.BooleanField(read_only=True)


class CapacityTestSerializer(_StationDaySerializer):
    block = serializers.IntegerField(min_value=1)
    declared_mw = DecimalText(read_only=True, help_text="On bar.")
    demonstrated_mw = DecimalText(max_digits=9, decimal_places=2, min_value=0, max_value=MOST_MW)
    tolerance_percent = DecimalText(max_digits=5, decimal_places=2, min_value=0, max_value=100, required=False)
    note = TextOrNull(max_length=500, required=False, allow_blank=True)
    passed = serializers.BooleanField(read_only=True)


class _StationDaysApi(ApiView, ListAPIView[Any]):
    rights = (Right.SEE_SCHEDULES,)
    filterset_fields = ["date"]
    operation: Any

    def get_queryset(self) -> QuerySet[Any]:
        return scoped(self.actor, super().get_queryset().select_related("station"), "station").order_by("-date", "-pk")

    def record(self, serializer: type[serializers.Serializer[Any]]) -> Response:
        require(self.actor, Right.SCHEDULE)
        data = self.validated(serializer)
        data |= {"station": entity_named(data["station"], "station"), "day": data.pop("date")}
        return Response(serializer(type(self).operation(self.actor, now=timezone.now(), **data)).data, 201)


class MisdeclarationsApi(_StationDaysApi):
    """Your stations' misdeclarations, which the monthly energy account charges. The SLDC records one by a POST."""

    serializer_class, queryset, operation = (
        MisdeclarationSerializer,
        Misdeclaration.objects.all(),
        record_misdeclaration,
    )

    @extend_schema(responses={201: MisdeclarationSerializer})
    def post(self, request: Request) -> Response:
        return self.record(MisdeclarationSerializer)


class CapacityTestsApi(_StationDaysApi):
    """Tests of your stations' declared capacity. The SLDC records one by a POST, and a failure is a misdeclaration."""

    serializer_class, queryset, operation = CapacityTestSerializer, CapacityTest.objects.all(), record_capacity_test

    @extend_schema(responses={201: CapacityTestSerializer})
    def post(self, request: Request) -> Response:
        return self.record(CapacityTestSerializer)


class MisdeclarationWithdrawalSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=500)


class MisdeclarationWithdrawalApi(ApiView):
    """Withdraws a misdeclaration."""

    rights = (Right.SCHEDULE,)
    queryset = Misdeclaration.objects.select_related("station")

    @extend_schema(request=MisdeclarationWithdrawalSerializer, responses=MisdeclarationSerializer)
    def post(self, request: Request, pk: int) -> Response:
        row = self.get_object()
        withdraw_misdeclaration(self.actor, row=row, **self.validated(MisdeclarationWithdrawalSerializer))
        row.refresh_from_db()
        return Response(MisdeclarationSerializer(row).data)
