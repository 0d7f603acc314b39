"""Reads stations' tariffs."""

from django.db.models import QuerySet

from common.access import Actor
from common.calc.dated import Eras
from common.errors import InputError
from registry.calc.kinds import STATIONS
from registry.models.entities import Entity
from registry.models.tariffs import StationTariff
from registry.queries.scope import scoped


def tariffs() -> Eras[str, StationTariff]:
    """By station code. Not scoped: it feeds calculations."""
    return Eras(StationTariff.objects.select_related("station"), lambda row: row.station.code)


def visible_tariffs(actor: Actor) -> QuerySet[StationTariff]:
    rows = StationTariff.objects.select_related("station").order_by("station__code", "-from_date")
    return scoped(actor, rows, "station")


def station_named(code: str) -> Entity:
    station = Entity.objects.filter(code=code, kind__in=STATIONS).first()
    if station is None:
        raise InputError(f"{code[:100]!r} is not a registered station.", field="station")
    return station


def station_choices() -> list[tuple[str, str]]:
    return [(one.code, f"{one.code}: {one.name}") for one in Entity.objects.filter(kind__in=STATIONS)]
