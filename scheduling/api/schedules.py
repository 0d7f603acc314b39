"""Issued schedules, a buyer's entitlements, and the timeline."""

from datetime import date
from typing import Any

from django.http import Http404
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.web.api import ApiView, DecimalText, Record
from registry.queries.scope import visible_codes, visible_entities
from scheduling.api.fields import DAY, ENTITY, blocks, named_blocks, texts
from scheduling.api.sheets import EntityDayApi
from scheduling.calc import report
from scheduling.calc.megawatts import exact
from scheduling.calc.schedule import Rows, Schedule
from scheduling.models.revisions import Revision
from scheduling.queries.positions import offers_for, sources_of
from scheduling.queries.revisions import issued_revision, outlook, schedule_of
from scheduling.queries.timeline import board


class ScheduleRevisionSerializer(Record[Revision]):
    revision = serializers.IntegerField(source="number")
    kind = serializers.CharField(help_text=f"One of {', '.join(Revision.Kind.values)}.")

    class Meta:
        model = Revision
        fields = ["date", "revision", "kind", "from_block", "issued_at", "note"]


class PublicScheduleLineSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    mw = blocks(help_text="Ex-power-plant for a station; net drawal at its own boundary for a buyer.")
    declared_mw = blocks(allow_null=True)
    entitlements = named_blocks(help_text="Ex-power-plant: a station's by beneficiary, and a buyer's by station.")
    requisitions = named_blocks()
    shares = named_blocks(help_text="As scheduled.")
    moderations = named_blocks(help_text="By cause.")
    deemed_blocks = serializers.ListField(child=serializers.IntegerField())


class ScheduleLineSerializer(PublicScheduleLineSerializer):
    demand_mw = blocks(allow_null=True)
    transactions = named_blocks(help_text="By code.")


class PublicScheduleSerializer(ScheduleRevisionSerializer):
    minutes = serializers.IntegerField()
    lines = PublicScheduleLineSerializer(many=True)

    class Meta(ScheduleRevisionSerializer.Meta):
        fields = [*ScheduleRevisionSerializer.Meta.fields, "minutes", "lines"]


class ScheduleSerializer(PublicScheduleSerializer):
    lines = ScheduleLineSerializer(many=True)


def _row(rows: Rows, code: str) -> list[str] | None:
    return exact(rows.get(code)).texts() if rows.has(code) else None


def _public_line(schedule: Schedule, code: str) -> dict[str, Any]:
    parts = ("entitlements", "requisitions", "shares", "moderations")
    return {
        "entity": code,
        "mw": _row(schedule.lines, code),
        "declared_mw": _row(schedule.declared, code),
        **{name: texts(report.parts_of(getattr(schedule, name), code)) for name in parts},
        "deemed_blocks": (schedule.deemed.get(code).nonzero()[0] + 1).tolist(),
    }


class _Open(ApiView):
    authentication_classes = permission_classes = ()


class _RevisionsApi(ApiView, ListAPIView[Any]):
    serializer_class = ScheduleRevisionSerializer
    queryset = Revision.objects.defer("packed").order_by("-date", "-number")
    filterset_fields = ["date"]


class RevisionsApi(_RevisionsApi):
    """Every revision, newest first."""

    rights = (Right.SEE_SCHEDULES,)


class PublicRevisionsApi(_Open, _RevisionsApi):
    """Every revision, newest first. Open to anyone."""


class _ScheduleApi(ApiView):
    def lines(self, schedule: Schedule, codes: list[str]) -> list[dict[str, Any]]:
        return [_public_line(schedule, code) for code in codes]

    def get(self, request: Request, day: date, number: int | None = None) -> Response:
        revision = issued_revision(day, number)
        if revision is None:
            raise Http404
        schedule, wanted = schedule_of(revision), request.query_params.get("entity")
        lines = self.lines(schedule, [code for code in schedule.lines.codes if wanted in (None, code)])
        return Response({**ScheduleRevisionSerializer(revision).data, "minutes": schedule.minutes, "lines": lines})


def _named(operation: str) -> Any:
    only = OpenApiParameter("entity", str, description="Only this entity's line.")
    return extend_schema_view(get=extend_schema(operation_id=operation, parameters=[DAY, only]))


@_named("schedules_retrieve")
class ScheduleApi(_ScheduleApi):
    """Your entities' lines of one revision, with their demand and transactions."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = ScheduleSerializer

    def lines(self, schedule: Schedule, codes: list[str]) -> list[dict[str, Any]]:
        own = visible_codes(self.actor)
        return [
            _public_line(schedule, code)
            | {"demand_mw": _row(schedule.demand, code), "transactions": texts(report.transactions_of(schedule, code))}
            for code in codes
            if code in own
        ]


@_named("schedules_latest_retrieve")
class LatestScheduleApi(ScheduleApi):
    """Your entities' lines of the revision in force."""


@_named("public_schedules_retrieve")
class PublicScheduleApi(_Open, _ScheduleApi):
    """One revision, for every entity. Open to anyone."""

    serializer_class = PublicScheduleSerializer


@_named("public_schedules_latest_retrieve")
class LatestPublicScheduleApi(PublicScheduleApi):
    """The revision in force, for every entity. Open to anyone."""


class MeritOrderSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    must_run = serializers.BooleanField()
    paise_per_kwh = DecimalText()
    entitlement_mw = blocks()
    requisition_mw = blocks(help_text="Yours where you gave one, and otherwise the merit order's.")


class SurplusOfferSerializer(serializers.Serializer[Any]):
    seller = serializers.CharField()
    buyer = serializers.CharField()
    station = serializers.CharField()
    paise_per_kwh = DecimalText()
    mw = blocks()


class EntitlementsSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField()
    date = serializers.DateField()
    complete = serializers.BooleanField(help_text="False while some declarations or demands have yet to come.")
    stations = MeritOrderSerializer(many=True, help_text="In merit order.")
    surplus_mw = blocks(allow_null=True, help_text="At your boundary; negative is a deficit.")
    to_shed_mw = blocks(allow_null=True)
    offers = SurplusOfferSerializer(many=True)


class EntitlementsApi(EntityDayApi):
    """A buyer's entitlements, proposed requisitions and surplus, from the inputs as they stand."""

    serializer_class = EntitlementsSerializer

    @extend_schema(parameters=[DAY, ENTITY])
    def get(self, request: Request, day: date, entity: str) -> Response:
        buyer, ahead = self.entity(), outlook(day)
        paise = {one.code: f"{one.paise_per_kwh:f}" for one in ahead.inputs.stations}
        stations = [
            {"station": one.station.code, "must_run": one.station.must_run, "paise_per_kwh": paise[one.station.code]}
            | texts({"entitlement_mw": one.entitled, "requisition_mw": one.requisitioned})
            for one in sources_of(ahead, entity)
        ]
        offers = [
            {"seller": one.seller, "buyer": one.buyer, "station": one.station, "paise_per_kwh": paise[one.station]}
            | texts({"mw": one.mw})
            for one in offers_for(ahead, buyer)
        ]
        return Response(
            {
                "entity": entity,
                "date": day,
                "complete": not ahead.missing,
                "stations": stations,
                "surplus_mw": _row(ahead.schedule.surplus, entity),
                "to_shed_mw": _row(ahead.schedule.to_shed, entity),
                "offers": offers,
            }
        )


class TimelineStepSerializer(serializers.Serializer[Any]):
    action = serializers.CharField()
    title = serializers.CharField()
    owner = serializers.CharField()
    due_at = serializers.DateTimeField()
    state = serializers.CharField(help_text="open, done, late or closed.")
    owing = serializers.ListField(child=serializers.CharField(), help_text="Those of your entities that owe it.")


class TimelineApi(ApiView):
    """The day-ahead steps for a day."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = TimelineStepSerializer
    pagination_class, filter_backends = None, ()

    @extend_schema(parameters=[DAY], responses=TimelineStepSerializer(many=True))
    def get(self, request: Request, day: date) -> Response:
        own = set(visible_entities(self.actor))
        steps = [
            one.step.model_dump()
            | {"due_at": one.due_at, "state": one.state}
            | {"owing": [entity.code for entity in (one.duty.owing if one.duty else ()) if entity in own]}
            for one in board(day, timezone.now())
        ]
        return Response(TimelineStepSerializer(steps, many=True).data)
