"""The API for reserve shutdown."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.errors import InputError
from common.web.api import ApiView, DecimalText
from common.web.days import DayText
from registry.api.fields import EntityCode
from scheduling.calc import format_f1
from scheduling.calc.format_f1 import FIGURES, START_KINDS, TEXTS, GeneratorDetails, UnitDetails
from scheduling.models.shutdowns import FormatF1, Shutdown
from scheduling.operations import reserve
from scheduling.operations.format_f1 import submit_format_f1
from scheduling.queries.shortfalls import open_shortfalls
from scheduling.queries.shutdowns import start_kind, visible_format_f1, visible_shutdowns


def _moment(help_text: str) -> serializers.DateTimeField:
    return serializers.DateTimeField(required=False, allow_null=True, help_text=help_text)


class ShutdownSerializer(serializers.ModelSerializer[Shutdown]):
    station = serializers.CharField(source="unit.station.code")
    unit = serializers.CharField(source="unit.name")
    kind = serializers.CharField(help_text="reserve, merchant or outage.")
    state = serializers.SerializerMethodField()
    start = serializers.SerializerMethodField(help_text="hot, warm or cold: as it was, or as it would be now.")
    attributed_to = serializers.ListField(source="stop.attributed_to", child=serializers.CharField())
    committed_until = serializers.DateTimeField(source="commitment.ends_at", allow_null=True)

    class Meta:
        model = Shutdown
        fields = [
            *("id", "station", "unit", "kind", "state", "start", "stopped_at", "attributed_to", "recalled_at"),
            *("recalled_by", "due_at", "is_late", "committed_until", "maintenance_at", "started_at", "note"),
        ]

    def get_state(self, shutdown: Shutdown) -> str:
        return str(shutdown.state(timezone.now()).value)

    def get_start(self, shutdown: Shutdown) -> str | None:
        return start_kind(shutdown, timezone.now())


class UnitStopSerializer(serializers.Serializer[Any]):
    station = EntityCode()
    unit = serializers.CharField()
    stopped_at = _moment("By default, the first block that a revision and the unit's ramp allow.")
    even_if_merchant = serializers.BooleanField(default=False)


class ShutdownFilter(django_filters.FilterSet):
    station = django_filters.CharFilter("unit__station__code")
    open = django_filters.BooleanFilter("started_at", "isnull")


class _Shutdowns(ApiView):
    rights = (Right.SEE_SCHEDULES,)
    serializer_class = ShutdownSerializer
    queryset = Shutdown.objects.none()

    def get_queryset(self) -> QuerySet[Shutdown]:
        return visible_shutdowns(self.actor).select_related("commitment")


class ShutdownsApi(_Shutdowns, ListAPIView[Any]):
    """Units off bar at the stations that you work for or buy from. A POST takes one under reserve shutdown."""

    filterset_class = ShutdownFilter

    @extend_schema(request=UnitStopSerializer, responses={201: ShutdownSerializer})
    def post(self, request: Request) -> Response:
        data = self.validated(UnitStopSerializer)
        if (unit := data.pop("station").units.filter(name=data.pop("unit")).first()) is None:
            raise InputError("The station has no such unit.", field="unit")
        return Response(
            ShutdownSerializer(reserve.shut_down(self.actor, unit=unit, **data, now=timezone.now())).data, 201
        )


class ShutdownApi(_Shutdowns, RetrieveAPIView[Any]):
    """One shutdown."""


class _StepApi(_Shutdowns):
    body: type[serializers.Serializer[Any]] = serializers.Serializer
    operation: Any

    def post(self, request: Request, pk: int) -> Response:
        shutdown = self.get_object()
        type(self).operation(self.actor, shutdown=shutdown, **self.validated(self.body), now=timezone.now())
        return Response(ShutdownSerializer(shutdown).data)


class RecallSerializer(serializers.Serializer[Any]):
    due_at = _moment("By default, the earliest that the unit's rest and start-up time allow.")
    reason = serializers.CharField(max_length=1000, allow_blank=True, default="")


@extend_schema_view(post=extend_schema(request=RecallSerializer))
class RecallApi(_StepApi):
    """Recalls a unit, for the SLDC, a beneficiary or the station."""

    body, operation = RecallSerializer, reserve.recall


class SynchroniseSerializer(serializers.Serializer[Any]):
    started_at = _moment("By default, now.")


@extend_schema_view(post=extend_schema(request=SynchroniseSerializer))
class SynchroniseApi(_StepApi):
    """Records that the unit is on bar."""

    body, operation = SynchroniseSerializer, reserve.synchronise


class MaintenanceSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=1000)


@extend_schema_view(post=extend_schema(request=MaintenanceSerializer))
class MaintenanceApi(_StepApi):
    """The SLDC's consent to maintenance on a unit under reserve shutdown."""

    body, operation = MaintenanceSerializer, reserve.allow_maintenance


@extend_schema_view(post=extend_schema(request=None))
class CancelApi(_StepApi):
    """Keeps on bar a unit that has not yet gone off."""

    operation = reserve.cancel


class ShortfallSerializer(serializers.Serializer[Any]):
    station = serializers.CharField(source="station.code")
    starts_at = serializers.DateTimeField()
    ends_at = serializers.DateTimeField()
    minimum_mw = DecimalText()
    scheduled_mw = DecimalText()


class LiftSerializer(serializers.Serializer[Any]):
    station = EntityCode()
    ground = serializers.ChoiceField(list(reserve.GROUNDS.items()))
    starts_at = _moment("By default, the first block that a revision reaches.")
    ends_at = serializers.DateTimeField()


class ShortfallsApi(ApiView):
    """Where a schedule is below the technical minimum. A POST is the SLDC's lift to it."""

    rights = (Right.SEE_SCHEDULES,)
    pagination_class = None
    filter_backends = ()

    @extend_schema(responses=ShortfallSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(ShortfallSerializer(list(open_shortfalls(self.actor, timezone.now())), many=True).data)

    @extend_schema(request=LiftSerializer, responses={201: LiftSerializer})
    def post(self, request: Request) -> Response:
        data = self.validated(LiftSerializer)
        limit = reserve.lift(self.actor, **data, now=timezone.now())
        return Response(LiftSerializer(data | {"starts_at": limit.starts_at}).data, 201)


class UnitDetailsSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        ramp = {"min_value": format_f1.LEAST_RAMP, "max_value": format_f1.MOST_RAMP, "help_text": "MW a minute."}
        longest = format_f1.LONGEST_START_HOURS * 60
        return {
            "unit": serializers.CharField(max_length=100),
            "ramp_up": DecimalText(**ramp),
            "ramp_down": DecimalText(**ramp),
            **{f"{kind}_minutes": serializers.IntegerField(min_value=1, max_value=longest) for kind in START_KINDS},
        }


class GeneratorDetailsSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        optional = {"required": False, "allow_null": True, "min_value": 0}
        return {
            "units": UnitDetailsSerializer(many=True),
            **{
                name: DecimalText(max_value=most, help_text=title, **optional)
                for name, (title, most) in FIGURES.items()
            },
            **{
                name: serializers.CharField(
                    max_length=format_f1.LONGEST_TEXT, allow_blank=True, default="", help_text=title
                )
                for name, title in TEXTS.items()
            },
        }


class FormatF1Serializer(serializers.ModelSerializer[FormatF1]):
    station = EntityCode()
    from_date = DayText()
    to_date = DayText(required=False, help_text="By default, the end of the usual month.")
    details = GeneratorDetailsSerializer()

    class Meta:
        model = FormatF1
        fields = ["id", "station", "from_date", "to_date", "details", "submitted_at"]
        read_only_fields = ["submitted_at"]


class FormatF1Api(ApiView, ListAPIView[Any]):
    """Your stations' Format F-1. A POST gives one."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = FormatF1Serializer
    queryset = FormatF1.objects.none()

    def get_queryset(self) -> QuerySet[FormatF1]:
        return visible_format_f1(self.actor)

    @extend_schema(responses={200: FormatF1Serializer, 201: FormatF1Serializer})
    def post(self, request: Request) -> Response:
        data = self.validated(FormatF1Serializer)
        given = data.pop("details")
        details = GeneratorDetails(**given | {"units": [UnitDetails(**unit) for unit in given["units"]]})
        made, is_new = submit_format_f1(self.actor, **data, details=details, now=timezone.now())
        return Response(FormatF1Serializer(made).data, 201 if is_new else 200)
