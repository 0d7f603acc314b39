"""The API for the SLDC's limits on generation."""

from datetime import datetime
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.calc.blocks import FIRST_YEAR, LAST_YEAR
from common.web.api import ApiView, DecimalText
from scheduling.api.fields import entity_named
from scheduling.models.limits import Limit
from scheduling.operations.instructions import end_limit, impose_limit


def _in_range(moment: datetime) -> None:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise serializers.ValidationError(f"Give a time in the years {FIRST_YEAR} to {LAST_YEAR}.")


def _moment(help_text: str) -> serializers.DateTimeField:
    return serializers.DateTimeField(required=False, allow_null=True, validators=[_in_range], help_text=help_text)


class NewLimitSerializer(serializers.Serializer[Any]):
    kind = serializers.RegexField(f"^({'|'.join(Limit.Kind.values)})$", help_text=", ".join(Limit.Kind.values))
    name = serializers.CharField(max_length=200, help_text="The corridor, or the reason. It is published.")
    stations = serializers.ListField(child=serializers.CharField(max_length=100), max_length=1000)
    mw = DecimalText(max_digits=9, decimal_places=2, required=False, allow_null=True, help_text="A lift needs none.")
    starts_at = _moment("By default, as soon as it can. For a bottleneck, when it arose.")
    ends_at = _moment("Null until it is ended.")


class LimitSerializer(NewLimitSerializer):
    id = serializers.IntegerField()
    stations = serializers.ListField(source="stations.all", child=serializers.CharField())


class LimitsApi(ApiView, ListAPIView[Any]):
    """Bounds on stations' joint generation, newest first. A POST imposes one, and revises the schedules it reaches."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = LimitSerializer
    queryset = Limit.objects.prefetch_related("stations").order_by("-pk")
    filterset_fields = ["kind"]

    @extend_schema(request=NewLimitSerializer, responses={201: LimitSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SCHEDULE)
        data = self.validated(NewLimitSerializer)
        data["stations"] = [entity_named(code, "stations") for code in data["stations"]]
        return Response(LimitSerializer(impose_limit(self.actor, now=timezone.now(), **data)).data, 201)


class EndLimitApi(ApiView):
    """Ends a limit from the first block that a revision reaches."""

    rights = (Right.SCHEDULE,)
    queryset = Limit.objects.all()

    @extend_schema(request=None, responses=LimitSerializer)
    def post(self, request: Request, pk: int) -> Response:
        end_limit(self.actor, limit=(limit := self.get_object()), now=timezone.now())
        return Response(LimitSerializer(limit).data)
