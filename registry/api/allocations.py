"""The API for each beneficiary's share of each station."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.entering import enter_row
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from registry.api.fields import EntityCode
from registry.models.entities import Allocation
from registry.queries.scope import scoped


class AllocationSerializer(serializers.Serializer[Any]):
    station = EntityCode()
    beneficiary = EntityCode()
    percent = DecimalText(help_text="A share of 0 ends one.")
    from_date = DayText(help_text="It applies until the next row for the same station and beneficiary.")


class AllocationQuery(django_filters.FilterSet):
    station = django_filters.CharFilter("station__code")
    beneficiary = django_filters.CharFilter("beneficiary__code")


class AllocationsApi(ApiView, ListAPIView[Any]):
    """The shares that you hold or give. A POST adds one, or corrects the one with the same parties and date."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class, filterset_class = AllocationSerializer, AllocationQuery
    queryset = Allocation.objects.none()

    def get_queryset(self) -> QuerySet[Allocation]:
        rows = Allocation.objects.select_related("station", "beneficiary")
        rows = rows.order_by("station__code", "-from_date", "beneficiary__code")
        return scoped(self.actor, rows, "station", "beneficiary")

    @extend_schema(responses={201: AllocationSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.EDIT_REGISTRY)
        given = self.validated(AllocationSerializer)
        enter_row(self.actor, "allocations", given, {"from_date": "from"})
        return Response(AllocationSerializer(given).data, 201)
