"""The API for outages, bottlenecks, disturbances and suspensions."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.web.api import ApiView, TextOrNull
from common.web.days import DayText
from scheduling.models.events import Event
from scheduling.operations.events import record_event, withdraw_event


class EventSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    entity = serializers.CharField(allow_null=True, help_text="Null covers everyone.")
    date = serializers.DateField()
    start_minute = serializers.IntegerField(help_text="From midnight, IST.")
    end_minute = serializers.IntegerField()
    certificate = TextOrNull()
    withdrawn = serializers.BooleanField()


class EventRowsSerializer(serializers.Serializer[Any]):
    events = EventSerializer(many=True)


class NewEventSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(help_text=", ".join(Event.Kind.values))
    first_date = DayText()
    first_block = serializers.IntegerField(min_value=1)
    last_date = DayText(required=False)
    last_block = serializers.IntegerField(min_value=1)
    entities = serializers.ListField(child=serializers.CharField(), required=False, max_length=1000)
    certificate = serializers.CharField(required=False, allow_blank=True, max_length=200)


class EventWithdrawalSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=500)
    whole_certificate = serializers.BooleanField(required=False)


class EventsApi(ApiView, ListAPIView[Any]):
    """Grid events, a row to each day and entity. A POST records one."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = EventSerializer
    queryset = Event.objects.select_related("entity").order_by("-pk")
    filterset_fields = ["kind", "date", "withdrawn"]

    @extend_schema(request=NewEventSerializer, responses={201: EventRowsSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SCHEDULE)
        events = record_event(self.actor, **self.validated(NewEventSerializer))
        return Response(EventRowsSerializer({"events": events}).data, 201)


class EventWithdrawalApi(ApiView):
    """Withdraws an event."""

    rights = (Right.SCHEDULE,)
    queryset = Event.objects.all()

    @extend_schema(request=EventWithdrawalSerializer, responses=EventRowsSerializer)
    def post(self, request: Request, pk: int) -> Response:
        events = withdraw_event(self.actor, self.get_object(), **self.validated(EventWithdrawalSerializer))
        return Response(EventRowsSerializer({"events": events}).data)
