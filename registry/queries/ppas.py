"""Who holds each station's capacity, and on what terms."""

from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import QuerySet

from common.access import Actor
from common.calc.dated import Eras
from registry.calc.ppas import NO_PROVISION
from registry.calc.provisions.compensation import PartLoad
from registry.calc.rulebook import Rulebook
from registry.models.entities import Allocation, Entity, Unit
from registry.models.ppas import CompensationTerms
from registry.queries.entities import allocations
from registry.queries.scope import scoped


class Contracts:
    def __init__(self) -> None:
        rows = CompensationTerms.objects.select_related("station", "beneficiary")
        self._terms = Eras(rows, lambda row: (row.station.code, str(row.beneficiary or "")))
        self._held: dict[date, dict[str, dict[str, Decimal]]] = {}

    @cached_property
    def _allocations(self) -> Eras[tuple[str, str], Allocation]:
        return allocations()

    def terms(self, station: str, beneficiary: str, day: date) -> CompensationTerms | None:
        """The beneficiary's own, or else the station's."""
        return self._terms.get((station, beneficiary), day) or self._terms.get((station, ""), day)

    def holdings(self, station: str, day: date) -> dict[str, Decimal]:
        """Percent by beneficiary. What nobody holds is the pseudo beneficiary's, under the station's own code."""
        if day not in self._held:
            held = self._held[day] = {}
            shares: list[tuple[tuple[str, str], Allocation | CompensationTerms]]
            shares = [*self._allocations.on(day).items(), *self._terms.on(day).items()]
            for (seller, buyer), row in shares:
                if row.percent and buyer not in ("", seller):
                    own = held.setdefault(seller, {})
                    own[buyer] = own.get(buyer, Decimal(0)) + row.percent
        tied = self._held[day].get(station, {})
        free = 100 - sum(tied.values(), Decimal(0))
        return tied | ({station: free} if free > 0 else {})

    def covers(self, station: Entity, day: date, rulebook: Rulebook) -> bool:
        """Whether the station earns compensation: by its PPA, or with no terms on record, by its kind and fuel."""
        rule = rulebook.find(PartLoad, day)
        if rule is None or not station.is_member_on(day) or day < (station.commissioned_date or day):
            return False
        if terms := self.terms(station.code, "", day):
            return terms.method != NO_PROVISION
        return station.on(day).kind in rule.kinds and station.on(day).fuel in rule.fuels


def visible_terms(actor: Actor) -> QuerySet[CompensationTerms]:
    """A PPA is private to its parties."""
    rows = CompensationTerms.objects.select_related("station", "beneficiary").order_by(
        "station__code", "-from_date", "pk"
    )
    return scoped(actor, rows, "station", "beneficiary")


def units_in_service(station: Entity, first: date, last: date) -> list[Unit]:
    """Those in service at any time between two days."""
    units = (
        unit
        for unit in station.units.all()
        if (unit.commissioned_date or first) <= last and (unit.retired_date or last) >= first
    )
    return sorted(units, key=lambda unit: (len(unit.name), unit.name))
