"""A day's declaration, forecast, demand and requisitions: GET what stands, PUT a new one."""

from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from common import locks
from common.access import Right
from common.calc.series import Series
from common.errors import InputError
from common.web.api import ApiView, ConditionalPutView
from common.web.arrival import arrived_at
from registry.models.entities import Entity
from registry.queries.rulebooks import block_minutes
from registry.queries.scope import visible_entities
from scheduling.api.fields import DAY, ENTITY, LogEntrySerializer, as_series, blocks, named_blocks, reason
from scheduling.operations.issuing import hold_days
from scheduling.operations.submitting import submit, submit_forecast
from scheduling.queries import sheets


class _SheetSerializer(serializers.Serializer[Any]):
    entity = serializers.CharField(read_only=True)
    date = serializers.DateField(read_only=True)
    minutes = serializers.IntegerField(read_only=True, help_text="The length of each block.")
    reason = reason()


class DemandSerializer(_SheetSerializer):
    mw = blocks(help_text="At the buyer's boundary. Null keeps what stands.")


class DeclarationSerializer(_SheetSerializer):
    mw = blocks(help_text="Ex-power-plant, on bar and off bar together. Null keeps what stands.")
    off_bar_mw = blocks(required=False)
    units_on_bar = blocks(required=False)
    on_bar_installed_mw = blocks(required=False)
    ramp_up = blocks(required=False, help_text="MW a minute.")
    ramp_down = blocks(required=False, help_text="MW a minute.")


class RequisitionSerializer(_SheetSerializer):
    stations = named_blocks(help_text="Ex-power-plant MW by station. Null leaves a block to the merit order.")


class RegionalFigureSerializer(_SheetSerializer):
    mw = blocks(help_text="The State's, ex-power-plant.")
    from_block = serializers.IntegerField(required=False, write_only=True, help_text="For a regional revision.")


class ForecastSerializer(_SheetSerializer):
    mwh = blocks(help_text="The energy in each forecast period.")


class EntityDayApi(ApiView):
    rights = (Right.SEE_SCHEDULES,)

    def entity(self) -> Entity:
        return get_object_or_404(visible_entities(self.actor), code=self.kwargs["entity"])


class _SheetApi(EntityDayApi, ConditionalPutView):
    sheet: sheets.Sheet

    def hold(self) -> None:
        hold_days([self.kwargs["day"]])
        locks.hold(f"series {self.sheet.series}")

    def get(self, request: Request, day: date, entity: str) -> Response:
        minutes = block_minutes(day)
        stored = sheets.stored_values(self.sheet, self.entity(), day, minutes)
        columns: dict[str, Any] = {name: one.texts() for name, one in stored.items()}
        body = {"stations": columns} if self.sheet is sheets.REQUISITION else columns
        return Response({"entity": entity, "date": day, "minutes": minutes, **body})

    def put(self, request: Request, day: date, entity: str) -> Response:
        own, data = self.entity(), self.validated(self.get_serializer_class())  # type: ignore[arg-type]
        options = {name: data.pop(name) for name in ("reason", "from_block") if name in data}
        values = as_series(data.get("stations", data))
        times: dict[str, Any] = {"now": timezone.now(), "arrived_at": arrived_at(request)}
        entry = submit(self.actor, sheet=self.sheet, entity=own, day=day, values=values, **times, **options)
        return Response(LogEntrySerializer(entry).data)


_described = extend_schema_view(
    get=extend_schema(parameters=[DAY, ENTITY]),
    put=extend_schema(parameters=[DAY, ENTITY], responses=LogEntrySerializer),
)


@_described
class DeclarationApi(_SheetApi):
    """A station's declared capacity. Once the final schedule is out, a PUT is a request for revision."""

    sheet, serializer_class = sheets.DECLARATION, DeclarationSerializer


@_described
class DemandApi(_SheetApi):
    """A buyer's demand. Once the final schedule is out, a PUT is a request for revision."""

    sheet, serializer_class = sheets.DEMAND, DemandSerializer


@_described
class RequisitionApi(_SheetApi):
    """A buyer's changes to what the merit order proposes. Stations that a PUT leaves out stay as they are."""

    sheet, serializer_class = sheets.REQUISITION, RequisitionSerializer


@_described
class RegionalEntitlementApi(_SheetApi):
    """The State's entitlement in an inter-State station, which the SLDC enters."""

    sheet, serializer_class = sheets.REGIONAL_ENTITLEMENT, RegionalFigureSerializer


@_described
class RegionalScheduleApi(_SheetApi):
    """The regional centre's schedule of an inter-State station to the State, which the SLDC enters."""

    sheet, serializer_class = sheets.REGIONAL_SCHEDULE, RegionalFigureSerializer


@_described
class ForecastApi(_SheetApi):
    """A must-run pooling station's forecast, where the rulebook asks for one."""

    sheet, serializer_class = sheets.DECLARATION, ForecastSerializer

    def get(self, request: Request, day: date, entity: str) -> Response:
        station = self.entity()
        if (period := sheets.forecast_minutes(station, day)) is None:
            raise InputError(f"{entity} gives no forecast.")
        mwh = sheets.stored_forecast(station, day, period)
        return Response({"entity": entity, "date": day, "minutes": period, "mwh": mwh.texts()})

    def put(self, request: Request, day: date, entity: str) -> Response:
        station, data = self.entity(), self.validated(ForecastSerializer)
        data["mwh"] = Series.of(data["mwh"])
        entry = submit_forecast(
            self.actor, station=station, day=day, now=timezone.now(), arrived_at=arrived_at(request), **data
        )
        return Response(LogEntrySerializer(entry).data)
