"""Block data: readings, a point's energy, an entity's actuals, frequency and prices. Each reply is a list of days."""

from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.calc.blocks import FIRST_YEAR, LAST_YEAR
from common.calc.series import Series
from common.errors import InputError
from common.web.api import ApiView, DecimalText
from metering.calc.spans import days_from
from metering.queries import browse, prices
from metering.queries.actuals import entity_actuals, grid_frequency
from metering.queries.points import Metering, meters_of, points_of
from metering.queries.supplied import supplied_at

MOST_DAYS = 31
_SUPPLIED_BY = "The entity that uploaded some of these readings itself. Null if none did."


class DayField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        day = super().to_internal_value(value)
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise serializers.ValidationError(f"Give a date from the years {FIRST_YEAR} to {LAST_YEAR}.")
        return day


class DayQuery(serializers.Serializer[Any]):
    date = DayField()


class DaysQuery(DayQuery):
    last_date = DayField(required=False, help_text=f"For up to {MOST_DAYS} days from `date`.")


def _blocks(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(allow_null=True), **options)


def _texts(values: Series) -> list[str | None]:
    return Series(values.values.trimmed(), values.present).texts()


class BlockDaySerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    minutes = serializers.IntegerField(help_text="The block length. Each list has a decimal, or null, for each block.")


class DaysApi(ApiView):
    rights: tuple[Right, ...] = (Right.SEE_METERS,)
    pagination_class = None
    filter_backends = ()

    def asked(self, query: type[serializers.Serializer[Any]]) -> tuple[dict[str, Any], list[date]]:
        given = self.validated(query, self.request.query_params)
        last = given.get("last_date", given["date"])
        if not 0 <= (last - given["date"]).days < MOST_DAYS:
            raise InputError(f"last_date must be within the {MOST_DAYS} days from date.", field="last_date")
        return given, days_from(given["date"], last)


def _by_length(days: list[date]) -> dict[int, list[date]]:
    found: dict[int, list[date]] = {}
    for day in days:
        found.setdefault(browse.minutes_on(day), []).append(day)
    return found


class PlacedMeterSerializer(serializers.Serializer[Any]):
    meter = serializers.CharField()
    point = serializers.CharField()
    role = serializers.CharField(
        help_text="main, check or standby. On the day of a replacement, the old meter is outgoing, outgoing check or "
        "outgoing standby."
    )
    multiplier = DecimalText()


class MetersApi(DaysApi):
    """The meters at the caller's points on a day."""

    @extend_schema(parameters=[DayQuery], responses=PlacedMeterSerializer(many=True))
    def get(self, request: Request) -> Response:
        metering, (_, days) = Metering(), self.asked(DayQuery)
        points = points_of(self.actor, metering, days)[days[0]]
        rows = [row for row in metering.on(days[0]).meters.values() if row.point in points]
        rows.sort(key=lambda row: (row.meter, row.point, row.role, row.start))
        return Response(PlacedMeterSerializer(rows, many=True).data)


class MeterQuery(DaysQuery):
    meter = serializers.CharField()


class MeterDaySerializer(PlacedMeterSerializer, BlockDaySerializer):
    version = serializers.IntegerField()
    supplied_by = serializers.CharField(allow_null=True, help_text=_SUPPLIED_BY)
    kwh = _blocks(allow_null=True, help_text="Signed, before the multiplier.")
    kvarh = _blocks(allow_null=True)
    voltage_pct = _blocks(allow_null=True)
    hz = _blocks(allow_null=True)
    marks = _blocks(allow_null=True)


class MeterReadingsApi(DaysApi):
    """One meter's readings as they were loaded. A day with none is left out."""

    @extend_schema(parameters=[MeterQuery], responses=MeterDaySerializer(many=True))
    def get(self, request: Request) -> Response:
        given, days = self.asked(MeterQuery)
        if given["meter"] not in meters_of(self.actor):
            raise NotFound
        return Response(MeterDaySerializer(browse.meter_days(self.actor, days, meter=given["meter"]), many=True).data)


class PointQuery(DaysQuery):
    point = serializers.CharField()


class PointDaySerializer(BlockDaySerializer):
    mwh = _blocks()
    sources = serializers.ListField(child=serializers.CharField())
    qualities = serializers.ListField(child=serializers.CharField(), help_text="metered, estimated or missing.")
    supplied_by = serializers.CharField(allow_null=True, help_text=_SUPPLIED_BY)


class PointEnergyApi(DaysApi):
    """The energy that the accounts take for a point, with each block's source."""

    @extend_schema(parameters=[PointQuery], responses=PointDaySerializer(many=True))
    def get(self, request: Request) -> Response:
        given, days = self.asked(PointQuery)
        supplied = supplied_at(Metering(), [given["point"]], days)
        rows = [
            {"date": day, "minutes": data.minutes, "mwh": _texts(data.used[number])}
            | {"sources": [one.code for one in sources], "qualities": [one.quality for one in sources]}
            | {"supplied_by": ", ".join(sorted({one.entity for one in supplied if one.date == day})) or None}
            for own in _by_length(days).values()
            if (data := browse.point_days(self.actor, given["point"], own))
            for number, (day, sources) in enumerate(zip(data.days, data.sources, strict=True))
        ]
        if not rows:
            raise NotFound
        return Response(PointDaySerializer(rows, many=True).data)


class EntityQuery(DaysQuery):
    entity = serializers.CharField()


class ActualsDaySerializer(BlockDaySerializer):
    mwh = _blocks(help_text="A station's net injection or a buyer's net drawal.")
    estimated_mwh = _blocks()
    gaps = serializers.ListField(child=serializers.CharField(), help_text="Why blocks are null.")


class ActualsApi(DaysApi):
    """An entity's actual energy."""

    @extend_schema(parameters=[EntityQuery], responses=ActualsDaySerializer(many=True))
    def get(self, request: Request) -> Response:
        given, days = self.asked(EntityQuery)
        if (code := given["entity"]) not in browse.visible_codes(self.actor, Metering(), days):
            raise NotFound
        rows = []
        for minutes, own in _by_length(days).items():
            actuals = entity_actuals([code], own, minutes)
            for number, day in enumerate(own):
                mwh = actuals.mwh[0, number]
                estimated = Series(actuals.estimated_mwh[0, number], mwh.present)
                rows.append(
                    {"date": day, "minutes": minutes, "mwh": _texts(mwh), "estimated_mwh": _texts(estimated)}
                    | {"gaps": actuals.gaps.get((code, day), [])}
                )
        return Response(ActualsDaySerializer(rows, many=True).data)


class FrequencyDaySerializer(BlockDaySerializer):
    hz = _blocks()


class FrequencyApi(DaysApi):
    """The grid's frequency."""

    rights = (Right.SIGNED_IN,)

    @extend_schema(parameters=[DaysQuery], responses=FrequencyDaySerializer(many=True))
    def get(self, request: Request) -> Response:
        rows = [
            {"date": day, "minutes": minutes, "hz": _texts(hz[number])}
            for minutes, own in _by_length(self.asked(DaysQuery)[1]).items()
            for hz in [grid_frequency(own, minutes)]
            for number, day in enumerate(own)
        ]
        return Response(FrequencyDaySerializer(rows, many=True).data)


class PricesDaySerializer(BlockDaySerializer):
    day_ahead_paise_per_kwh = _blocks()
    real_time_paise_per_kwh = _blocks()
    ancillary_paise_per_kwh = _blocks()
    normal_paise_per_kwh = _blocks()


class PricesApi(DaysApi):
    """Market prices."""

    rights = (Right.SIGNED_IN,)

    @extend_schema(parameters=[DaysQuery], responses=PricesDaySerializer(many=True))
    def get(self, request: Request) -> Response:
        rows = []
        for minutes, own in _by_length(self.asked(DaysQuery)[1]).items():
            found = {name: prices.market_price(name, own, minutes) for name in prices.PRICES}
            rows += [
                {"date": day, "minutes": minutes} | {name: _texts(one[number]) for name, one in found.items()}
                for number, day in enumerate(own)
            ]
        return Response(PricesDaySerializer(rows, many=True).data)
