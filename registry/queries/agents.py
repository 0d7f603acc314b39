"""What the rest of the system must know of entities that an agent, such as a QCA, answers for.

The account that keeps such a register has a `membership` module, which lists its functions under the names below.
"""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal

from common import discovery
from registry.calc.kinds import AGENTS
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.rulebooks import rulebook_for

EntityDays = set[tuple[str, date]]


def _ask(name: str, entities: Collection[Entity], *arguments: object) -> EntityDays:
    # Most States have no agent, and are spared both the import and the queries.
    if not any(entity.kind in AGENTS for entity in entities):
        return set()
    return {pair for find in discovery.collect("membership", name) for pair in find(entities, *arguments)}


def behind_stations(entities: Collection[Entity], days: Iterable[date]) -> EntityDays:
    """The generators whose energy is already in a station's. `entities` is the whole registry.

    They are neither scheduled nor settled with the grid on their own.
    """
    return _ask("BEHIND_STATIONS", entities, list(days))


def settled_through_agents(entities: Collection[Entity], days: Iterable[date], rulebook: Rulebook) -> EntityDays:
    """The stations whose deviation an agent pays in an account of its own. `entities` is the whole registry."""
    return _ask("SETTLED_THROUGH_AGENTS", entities, list(days), rulebook)


def is_settled_through_agent(station: Entity, day: date) -> bool:
    if not Entity.objects.filter(kind__in=AGENTS).exists():
        return False
    return (station.code, day) in settled_through_agents(list(Entity.objects.all()), [day], rulebook_for(day))


def capacity_answered_for(agent: Entity, day: date) -> Decimal | None:
    """The installed MW of an agent's stations, or None if some of it is not on record."""
    found = [find(agent, day) for find in discovery.collect("membership", "CAPACITIES")]
    return None if None in found else sum(found, Decimal(0))
