"""Tells the rest of the system who is behind a pooling station, and whose deviation is settled here."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from settlement.accounts.wind_solar.provisions import WindSolarMechanism
from settlement.accounts.wind_solar.queries.pooling import Pooling, station_ids_of


def _members(entities: Collection[Entity], days: Sequence[date]) -> Iterator[tuple[str, date]]:
    pooling = Pooling(entities)
    return ((member.code, day) for day in days for member in pooling.members(day))


def _stations(entities: Collection[Entity], days: Sequence[date], rulebook: Rulebook) -> Iterator[tuple[str, date]]:
    """A station in the wind and solar account is not also in the deviation account."""
    pooling, rules = Pooling(entities), rulebook.fresh()
    return ((code, day) for day in days if rules.find(WindSolarMechanism, day) for code in pooling.stations(day))


def _capacity(qca: Entity, day: date) -> Decimal | None:
    pooling = Pooling()
    installed = pooling.installed_mw(day)
    own = [installed[code] for code, station in pooling.stations(day).items() if station.qca == qca.code]
    return None if None in own else sum(filter(None, own), Decimal(0))


BEHIND_STATIONS = [_members]
SETTLED_THROUGH_AGENTS = [_stations]
CAPACITIES = [_capacity]
ACTED_FOR = [station_ids_of]
