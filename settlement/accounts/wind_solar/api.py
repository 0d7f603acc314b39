"""The API for pooling stations, their members, their forecasts, the members' shares, and QCAs in default."""

from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right, require
from common.calc.blocks import BLOCK_LENGTHS, blocks_per_day
from common.calc.series import Series
from common.errors import InputError
from common.web.api import ApiView, DecimalText, TextOrNull
from common.web.days import DayText
from settlement.accounts.wind_solar.operations import register
from settlement.accounts.wind_solar.operations.defaults import pass_to_members, reverse_passing
from settlement.accounts.wind_solar.operations.forecasts import submit_forecasts
from settlement.accounts.wind_solar.queries import pooling
from settlement.accounts.wind_solar.queries.defaults import qca_defaults
from settlement.accounts.wind_solar.queries.forecasts import SERIES, station_days
from settlement.accounts.wind_solar.queries.shares import member_shares
from settlement.models.wind_solar import CapOpening, PoolingMember, PoolingStation

MOST_STATIONS = 1000


class PoolingStationSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    qca = serializers.CharField(allow_null=True, default=None, help_text="Null takes the station out of the account.")
    table = TextOrNull(allow_blank=True, default="", help_text="Null leaves the choice to the rulebook.")
    from_date = DayText()


class PoolingStationsApi(ApiView, ListAPIView[Any]):
    """Each pooling station's QCA, by date. A POST adds a row, or corrects that of the same station and date."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = PoolingStationSerializer
    queryset = PoolingStation.objects.none()

    def get_queryset(self) -> QuerySet[PoolingStation]:
        return pooling.visible_stations(self.actor)

    @extend_schema(responses={201: PoolingStationSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.EDIT_REGISTRY)
        row = self.validated(PoolingStationSerializer)
        register.enter_pooling_station(self.actor, today=timezone.localdate(), **row)
        return Response(PoolingStationSerializer(row).data, 201)


class PoolingMemberSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    member = serializers.CharField()
    installed_mw = DecimalText(help_text="0 ends the membership.")
    from_date = DayText()


class PoolingMembersApi(ApiView, ListAPIView[Any]):
    """The generators behind each pooling station, by date. A POST adds or corrects a row."""

    rights = (Right.SEE_SCHEDULES,)
    serializer_class = PoolingMemberSerializer
    queryset = PoolingMember.objects.none()

    def get_queryset(self) -> QuerySet[PoolingMember]:
        return pooling.visible_members(self.actor)

    @extend_schema(responses={201: PoolingMemberSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.EDIT_REGISTRY)
        row = self.validated(PoolingMemberSerializer)
        register.enter_pooling_member(self.actor, **row)
        return Response(PoolingMemberSerializer(row).data, 201)


class CapOpeningSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    charges = DecimalText(help_text="The financial year's rupees so far, before the cap.")
    generated_kwh = DecimalText()
    from_date = DayText(help_text="A Monday.")


class CapOpeningsApi(ApiView, ListAPIView[Any]):
    """Opening figures for the yearly cap on a station's charges. A POST adds or corrects a row."""

    rights = (Right.SEE_DRAFTS,)
    serializer_class = CapOpeningSerializer
    queryset = CapOpening.objects.none()

    def get_queryset(self) -> QuerySet[CapOpening]:
        return pooling.visible_cap_openings(self.actor)

    @extend_schema(responses={201: CapOpeningSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SETTLE)
        row = self.validated(CapOpeningSerializer)
        register.enter_cap_opening(self.actor, **row)
        return Response(CapOpeningSerializer(row).data, 201)


def _megawatts() -> serializers.ListField:
    return serializers.ListField(
        child=DecimalText(allow_null=True),
        required=False,
        max_length=blocks_per_day(min(BLOCK_LENGTHS)),
        help_text="One figure for each block. In a POST, null keeps the figure that stands.",
    )


class StationFiguresSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    available_mw = _megawatts()
    forecast_mw = _megawatts()
    schedule_mw = _megawatts()


class StationForecastSerializer(StationFiguresSerializer):
    qca = serializers.CharField()
    revisions = serializers.IntegerField()
    most_revisions = serializers.IntegerField()
    first_open_block = serializers.IntegerField(help_text="One past the last block once the day has closed.")


class ForecastDaySerializer(serializers.Serializer[Any]):
    date = DayText()


class StationForecastsSerializer(ForecastDaySerializer):
    stations = StationForecastSerializer(many=True)


class SubmitForecastsSerializer(ForecastDaySerializer):
    stations = serializers.ListField(child=StationFiguresSerializer(), max_length=MOST_STATIONS)
    reason = serializers.CharField(required=False, allow_blank=True, help_text="The SLDC needs one for an exception.")


class StationForecastsApi(ApiView):
    """A day's available capacity, forecast and schedule of pooling stations. A POST stores all its stations or none."""

    rights = (Right.SEE_SCHEDULES,)

    def _day(self, day: Any) -> dict[str, Any]:
        stations = [
            {
                "station": one.station.code,
                "qca": one.station.qca,
                "revisions": one.revisions,
                "most_revisions": one.limits.most_per_day,
                "first_open_block": one.first_open_block,
                **{name: figures.texts() for name, figures in one.figures.items()},
            }
            for one in station_days(self.actor, day, timezone.now())
        ]
        return StationForecastsSerializer({"date": day, "stations": stations}).data

    @extend_schema(parameters=[ForecastDaySerializer], responses=StationForecastsSerializer)
    def get(self, request: Request) -> Response:
        return Response(self._day(self.validated(ForecastDaySerializer, request.query_params)["date"]))

    @extend_schema(request=SubmitForecastsSerializer, responses={201: StationForecastsSerializer})
    def post(self, request: Request) -> Response:
        require(self.actor, Right.SUBMIT, Right.SCHEDULE)
        given = self.validated(SubmitForecastsSerializer)
        stations = {
            one["station"]: {name: Series.of(one[name]) for name in SERIES if name in one} for one in given["stations"]
        }
        if len(stations) < len(given["stations"]):
            raise InputError("A station is given twice.", field="stations")
        now, reason = timezone.now(), given.get("reason", "")
        submit_forecasts(self.actor, day=given["date"], stations=stations, now=now, reason=reason)
        return Response(self._day(given["date"]), 201)


class ShareWeekSerializer(serializers.Serializer[Any]):
    week = DayText(required=False, help_text="Any day of it. If not given, the latest week that has been issued.")


class MemberShareSerializer(serializers.Serializer[Any]):
    statement = serializers.CharField(source="statement.number")
    week = serializers.DateField(source="statement.first_date")
    entity = serializers.CharField(source="total.entity")
    station = serializers.CharField(source="total.station")
    qca = serializers.CharField(source="total.qca")
    amount = DecimalText(source="total.amount")


class MemberSharesSerializer(serializers.Serializer[Any]):
    members = MemberShareSerializer(many=True)


class MemberSharesApi(ApiView):
    """The members' shares in a week's latest statement. A member sees its own, and a QCA those of its stations."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(parameters=[ShareWeekSerializer], responses=MemberSharesSerializer)
    def get(self, request: Request) -> Response:
        day = self.validated(ShareWeekSerializer, request.query_params).get("week")
        return Response(MemberSharesSerializer({"members": member_shares(self.actor, day)}).data)


class WeekInDefaultSerializer(serializers.Serializer[Any]):
    qca = serializers.CharField()
    week = serializers.DateField(source="week.first")
    principal = DecimalText()
    interest = DecimalText(allow_null=True, help_text="What paying today would add.")


class QcaDefaultsSerializer(serializers.Serializer[Any]):
    defaults = WeekInDefaultSerializer(many=True)


class PassToMembersSerializer(serializers.Serializer[Any]):
    qca = serializers.CharField()
    week = DayText(help_text="Any day of it.")
    reason = serializers.CharField()
    expected = DecimalText(required=False, help_text="The principal. If it has changed, nothing is done.")


class MembersPartsSerializer(serializers.Serializer[Any]):
    members = serializers.DictField(child=DecimalText(), help_text="Rupees payable, by each member's code.")


class QcaDefaultsApi(ApiView):
    """QCAs' weeks in default. A POST passes one to the QCA's members, in proportion to their capacity."""

    rights = (Right.KEEP_LEDGER,)

    @extend_schema(responses=QcaDefaultsSerializer)
    def get(self, request: Request) -> Response:
        return Response(QcaDefaultsSerializer({"defaults": qca_defaults(self.actor, timezone.localdate())}).data)

    @extend_schema(request=PassToMembersSerializer, responses={201: MembersPartsSerializer})
    def post(self, request: Request) -> Response:
        parts = pass_to_members(self.actor, today=timezone.localdate(), **self.validated(PassToMembersSerializer))
        return Response(MembersPartsSerializer({"members": parts}).data, 201)


class PassingReversalSerializer(serializers.Serializer[Any]):
    reference = serializers.CharField(help_text="Of the bill to the members, as their dues show it.")
    reason = serializers.CharField()


class ReversedAmountsSerializer(serializers.Serializer[Any]):
    amounts = serializers.DictField(child=DecimalText(), help_text="Rupees payable, by each entity's code.")


class PassingReversalApi(ApiView):
    """Reverses a bill to a QCA's members, so that the QCA owes its week again."""

    rights = (Right.KEEP_LEDGER,)

    @extend_schema(request=PassingReversalSerializer, responses={201: ReversedAmountsSerializer})
    def post(self, request: Request) -> Response:
        amounts = reverse_passing(self.actor, today=timezone.localdate(), **self.validated(PassingReversalSerializer))
        return Response(ReversedAmountsSerializer({"amounts": amounts}).data, 201)
