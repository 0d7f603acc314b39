"""The API that reads the supply table."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common.access import Right
from common.calc.fixed import Fixed
from common.calc.series import Series
from common.web.api import ApiView, DecimalText, TextOrNull
from registry.queries.tariffs import station_named
from settlement.supply.queries.table import SupplyLine, supply_table


class SupplyQuerySerializer(serializers.Serializer[Any]):
    date = serializers.DateField()
    station = serializers.CharField(required=False)


class SupplyLineSerializer(serializers.Serializer[Any]):
    station = serializers.CharField()
    party = TextOrNull()
    contract = TextOrNull()
    is_total = serializers.BooleanField(help_text="True for the line that the station's other lines add up to.")
    scheduled_mw = serializers.ListField(child=DecimalText(allow_null=True), help_text="Null where it is not known.")
    billed_mw = serializers.ListField(
        child=DecimalText(allow_null=True), allow_null=True, help_text="Ex-power-plant, after events."
    )


class SupplySerializer(serializers.Serializer[Any]):
    minutes = serializers.IntegerField()
    lines = SupplyLineSerializer(many=True)
    problems = serializers.ListField(child=serializers.CharField())


def _texts(line: SupplyLine, mw: Fixed | None) -> list[str | None] | None:
    return None if mw is None else Series(mw.trimmed(), line.known).texts()


class SupplyApi(ApiView):
    """Who was scheduled what from each station in each block of a day. A buyer sees only its own lines."""

    rights = (Right.SEE_STATEMENTS,)

    @extend_schema(parameters=[SupplyQuerySerializer], responses=SupplySerializer)
    def get(self, request: Request) -> Response:
        given = self.validated(SupplyQuerySerializer, request.query_params)
        table = supply_table(
            self.actor, [given["date"]], station_named(given["station"]).code if "station" in given else ""
        )
        lines = [
            {name: getattr(line, name) for name in ("station", "party", "contract", "is_total")}
            | {"scheduled_mw": _texts(line, line.scheduled), "billed_mw": _texts(line, line.billed)}
            for line in table.lines
        ]
        return Response(SupplySerializer({"minutes": table.minutes, "lines": lines, "problems": table.problems}).data)
