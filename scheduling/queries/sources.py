"""Schedules from other systems, and the entities that their names stand for."""

from collections.abc import Iterable
from typing import Literal

from common import series
from common.calc.blocks import TABLE_MINUTES
from common.calc.series import Series
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from scheduling.models.sources import SourceName, SourceSchedule

# The subject under which a source's net drawal is stored.
NET = ""
# The series of each inter-State station's loss on its way to the State, in percent, as a WBES reply has it.
REGIONAL_LOSSES = "regional_losses"
Part = Literal["station", "discom", "trade"]


def known_names() -> dict[str, Entity | None]:
    """An entity's own code needs no mapping."""
    return {**entities_by_code(), **{row.name: row.entity for row in SourceName.objects.select_related("entity")}}


def source_lines(source: SourceSchedule, channel: str = "mw") -> dict[str, Series]:
    names = [*source.names, NET]
    stored = series.latest(source.series_kind, [source.date], names)
    mw = series.channel(stored, channel, names, [source.date], minutes=TABLE_MINUTES, measure="mean", part=source.party)
    return {name: mw[row, 0] for row, name in enumerate(names) if mw.present[row].any()}


def unknown_names(sources: Iterable[SourceSchedule]) -> dict[str, set[tuple[Part, str]]]:
    """The names that nobody has mapped yet, in order, each with the parts that it plays and in which measures."""
    found: dict[str, set[tuple[Part, str]]] = {}
    for source in sources:
        parts: list[tuple[str, Part]] = [
            (source.trades[name]["party"], "trade") if name in source.trades else (name, "station")
            for name in source.names
        ]
        if source.measure in ("drawal", "entitlement"):
            parts.append((source.party, "discom"))
        for name, part in parts:
            found.setdefault(name, set()).add((part, source.measure))
    return {name: found[name] for name in sorted(found.keys() - known_names().keys())}
