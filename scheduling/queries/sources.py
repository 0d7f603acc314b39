"""Schedules from other systems, and the entities that their names stand for."""

from collections.abc import Iterable

from common import series
from common.calc.blocks import TABLE_MINUTES
from common.calc.series import Series
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from scheduling.models.sources import SourceName, SourceSchedule

# The subject under which a source's net drawal is stored.
NET = ""


def known_names() -> dict[str, Entity | None]:
    """An entity's own code needs no mapping."""
    return {**entities_by_code(), **{row.name: row.entity for row in SourceName.objects.select_related("entity")}}


def source_lines(source: SourceSchedule) -> dict[str, Series]:
    names = [*source.names, NET]
    stored = series.latest(source.series_kind, [source.date], names)
    mw = series.channel(stored, "mw", names, [source.date], minutes=TABLE_MINUTES, measure="mean", part=source.party)
    return {name: mw[row, 0] for row, name in enumerate(names) if mw.present[row].any()}


def unknown_names(sources: Iterable[SourceSchedule]) -> list[str]:
    """The stations, Discoms and trading parties that nobody has mapped yet."""
    wanted = set()
    for source in sources:
        wanted |= {source.trades[name]["party"] if name in source.trades else name for name in source.names}
        wanted |= {source.party} if source.measure in ("drawal", "entitlement") else set()
    return sorted(wanted - set(known_names()))
