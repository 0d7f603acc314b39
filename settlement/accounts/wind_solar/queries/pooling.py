"""The register of pooling stations, their QCAs and their members, as it stood on any day."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from common.access import Actor, Right
from common.calc.dated import Eras
from registry.models.entities import Entity
from registry.queries.scope import scoped
from settlement.accounts.wind_solar.calc.inputs import Member, Station, installed_mw
from settlement.models.wind_solar import CapOpening, PoolingMember, PoolingStation


class Pooling:
    """Reads the register once. It is not scoped: it feeds calculations."""

    def __init__(self, entities: Iterable[Entity] | None = None) -> None:
        self._entities = {one.pk: one for one in (Entity.objects.all() if entities is None else entities)}
        self._stations = Eras(PoolingStation.objects.all(), lambda row: row.station_id)
        self._stations_on: dict[date, dict[str, Station]] = {}

    @cached_property
    def by_code(self) -> dict[str, Entity]:
        return {one.code: one for one in self._entities.values()}

    @cached_property
    def _members(self) -> Eras[tuple[int, int], PoolingMember]:
        return Eras(PoolingMember.objects.all(), lambda row: (row.station_id, row.member_id))

    def stations(self, day: date) -> dict[str, Station]:
        """The stations that have a QCA that day, in code order."""
        if day not in self._stations_on:
            found = [
                Station(one.code, one.name, self._entities[row.qca_id].code, one.fuel, one.installed_mw, row.table)
                for pk, row in self._stations.on(day).items()
                if row.qca_id and (one := self._entities[pk].on(day)).is_member_on(day)
            ]
            self._stations_on[day] = {one.code: one for one in sorted(found, key=lambda one: one.code)}
        return self._stations_on[day]

    def members(self, day: date) -> list[Member]:
        """The members of those stations, in the order of their stations' codes and then their own."""
        stations = self.stations(day)
        found = [
            Member(self._entities[member].code, code, row.installed_mw)
            for (station, member), row in self._members.on(day).items()
            if row.installed_mw
            and (code := self._entities[station].code) in stations
            and self._entities[member].is_member_on(day)
        ]
        return sorted(found, key=lambda one: (one.station, one.code))

    def installed_mw(self, day: date) -> dict[str, Decimal | None]:
        return installed_mw(self.stations(day).values(), self.members(day))


def station_ids_of(qca_ids: Collection[int], day: date) -> list[int]:
    """The stations that these QCAs schedule for on a day."""
    ever = PoolingStation.objects.filter(qca__in=qca_ids).values("station")
    rows = Eras(PoolingStation.objects.filter(station__in=ever), lambda row: row.station_id).on(day)
    return [station for station, row in rows.items() if row.qca_id in qca_ids]


def visible_stations(actor: Actor) -> QuerySet[PoolingStation]:
    """A member sees the rows of the stations that it has been behind."""
    rows = PoolingStation.objects.select_related("station", "qca").order_by("station__code", "-from_date")
    if actor.can(Right.SEE_ALL):
        return rows
    behind = scoped(actor, PoolingMember.objects.all(), "member").values("station")
    return scoped(actor, rows, "station", "qca") | rows.filter(station__in=behind)


def visible_members(actor: Actor) -> QuerySet[PoolingMember]:
    rows = PoolingMember.objects.select_related("station", "member")
    return scoped(actor, rows.order_by("station__code", "member__code", "-from_date"), "station", "member")


def visible_cap_openings(actor: Actor) -> QuerySet[CapOpening]:
    return scoped(
        actor, CapOpening.objects.select_related("station").order_by("station__code", "-from_date"), "station"
    )
