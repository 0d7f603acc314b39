"""Stores schedules from other systems, and carries their lines into ours under the names that are mapped."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from common import audit, locks, series
from common.access import Actor, Right, require
from common.calc.blocks import TABLE_MINUTES, blocks_per_day
from common.calc.fixed import Fixed, where
from common.calc.series import Series
from common.errors import Conflict, InputError
from common.models import Upload
from common.series import Key, WriteCounts
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from scheduling.calc.sources.lines import MEASURES, REGIONAL_MEASURES, Source
from scheduling.models.sources import SourceName, SourceSchedule
from scheduling.models.transactions import Transaction
from scheduling.operations.regional import following_the_region
from scheduling.queries.sources import NET, REGIONAL_LOSSES, known_names, source_lines

# The series that each measure feeds. A Discom's entitlement feeds none: ours come from the allocations.
FEEDS = {
    "declared": "declarations",
    "injection": "schedules",
    "drawal": "schedules",
    "regional_entitlement": "regional_entitlements",
    "regional_schedule": "regional_schedules",
}
ARRIVING = "arriving_mw"
_LOSS_PLACES = 4


def _write(kind: str, days: Mapping[Key, Series], upload: Upload | None, channel: str = "mw") -> WriteCounts:
    """A series with no value in it takes the day's figures away."""
    tally = WriteCounts()
    for is_given in (True, False):
        if keys := [key for key, one in days.items() if one.present.any() == is_given]:
            values = {channel: Series.stack([days[key] for key in keys])}
            merge = is_given and channel == "mw"
            tally += series.write(kind, keys, values, minutes=TABLE_MINUTES, upload=upload, merge=merge)
    return tally


def _check_revision(source: Source, row: SourceSchedule) -> None:
    if source.revision is None or row.revision is None:
        return
    if source.revision < row.revision:
        raise Conflict(f"{source.place}: this is revision {source.revision}, and revision {row.revision} is stored.")
    # A reply names what it is, but Delhi gives one stamp to files of several kinds.
    if source.revision == row.revision and source.measure not in REGIONAL_MEASURES:
        stored = source_lines(row)
        for name, mw in source.lines.items():
            if not np.all(mw.equals(stored[name].values if name in stored else 0)):
                raise Conflict(
                    f"{source.place}: revision {row.revision} of the {MEASURES[row.measure].lower()} for {row.date} is "
                    f"stored, with other figures for {name}. If this file is of un-requisitioned surplus, put URS in "
                    "its name. To correct the stored figures, load a later revision or one of our own tables."
                )


def keep_source(source: Source, upload: Upload) -> tuple[SourceSchedule, WriteCounts]:
    row, _ = SourceSchedule.objects.get_or_create(measure=source.measure, party=source.party, date=source.date)
    _check_revision(source, row)
    nothing, known = Fixed.zeros(blocks_per_day(TABLE_MINUTES)), known_names()
    # A line that a later revision drops is scheduled nil. A nil line that nobody has mapped is not worth asking about.
    lines = dict.fromkeys(row.names, nothing) | source.lines
    lines = {name: mw for name, mw in lines.items() if mw.units.any() or name in row.names or name in known}
    row.revision, row.names, row.checks = source.revision, sorted(lines), source.checks
    row.trades |= {name: asdict(trade) for name, trade in source.trades.items() if name in lines}
    row.save()
    if not (lines := lines | ({} if source.net is None else {NET: source.net})):
        return row, WriteCounts()
    arriving = [Series.of(source.arriving.get(name, nothing)).only(np.array(name in source.arriving)) for name in lines]
    channels = {"mw": Series.of(Fixed.stack(list(lines.values()))), ARRIVING: Series.stack(arriving)}
    keys = [Key(name, row.date, row.party) for name in lines]
    return row, series.write(row.series_kind, keys, channels, minutes=TABLE_MINUTES, upload=upload, merge=False)


def _transaction(name: str, trade: Mapping[str, Any], party: Entity) -> None:
    sides = {"seller": party, "buyer": None} if trade["is_sale"] else {"seller": None, "buyer": party}
    Transaction.objects.update_or_create(code=name, defaults={"kind": trade["kind"], **sides})


def _fed(sources: Iterable[SourceSchedule], known: Mapping[str, Entity | None]) -> dict[str, dict[Key, Fixed]]:
    """The MW that the sources give each series. Several names for one entity, such as its fuels, are added."""
    fed = dict[str, dict[Key, Fixed]]()

    def add(kind: str, key: Key, mw: Fixed) -> None:
        days = fed.setdefault(kind, {})
        days[key] = days[key] + mw if key in days else mw

    for source in sources:
        kind, discom = FEEDS.get(source.measure), known.get(source.party) if source.measure == "drawal" else None
        if kind is None or (source.measure == "drawal" and discom is None):
            continue
        arriving = source_lines(source, ARRIVING) if source.measure == "regional_schedule" else {}
        for name, mw in source_lines(source).items():
            if name in source.trades:
                if known.get(source.trades[name]["party"]):
                    add("transactions", Key(name, source.date), mw.values)
            elif name == NET:
                if discom:
                    add(kind, Key(discom.code, source.date), mw.values)
            # The State's own stations are scheduled here, whatever the region lists for them.
            elif (station := known.get(name)) and (station.kind == "isgs" or not kind.startswith("regional")):
                add(kind, Key(station.code, source.date, discom.code if discom else ""), mw.values)
                if name in arriving:
                    add(REGIONAL_LOSSES, Key(station.code, source.date), mw.values - arriving[name].values)
    return fed


def carry_over(
    sources: Iterable[SourceSchedule],
    upload: Upload | None = None,
    known_before: Mapping[str, Entity | None] | None = None,
) -> dict[str, WriteCounts]:
    """Writes the sources' lines to our own series, under the entities that their names stand for.

    After a change of mapping, `known_before` is the names as they stood. What an entity had only through those is
    taken from it, unless its figures have been entered afresh since.
    """
    sources, known = list(sources), known_names()
    for source in sources:
        for name in source.names:
            if name in source.trades:
                if party := known.get(source.trades[name]["party"]):
                    _transaction(name, source.trades[name], party)
            elif source.measure in FEEDS and (station := known.get(name)) and not station.is_station:
                raise InputError(f"{name!r} is mapped to {station.code}, which is not a station.")
    fed = _fed(sources, known)
    days = {kind: {key: Series.of(mw) for key, mw in own.items()} for kind, own in fed.items()}
    for key, lost in fed.get(REGIONAL_LOSSES, {}).items():
        sent = fed["regional_schedules"][key]
        days[REGIONAL_LOSSES][key] = Series.of((lost * 100).divide(where(sent > 0, sent, 1), _LOSS_PLACES)).only(
            sent > 0
        )
    for kind, own in _fed(sources, known_before).items() if known_before else ():
        for key in own.keys() - fed.get(kind, {}).keys():
            if kind == REGIONAL_LOSSES or _is_stored(kind, key, own[key]):
                nil = Series.of(Fixed.zeros(own[key].shape))
                # A station with no schedule of its own, or none from the region, is not thereby scheduled nil.
                is_nil = kind in ("declarations", "regional_entitlements", "transactions") or key.part
                days.setdefault(kind, {})[key] = nil if is_nil else Series.missing(own[key].shape)
    tallies = {kind: _write(kind, own, upload) for kind, own in days.items() if kind != REGIONAL_LOSSES}
    _write(REGIONAL_LOSSES, days.get(REGIONAL_LOSSES, {}), upload, "percent")
    return tallies


def _is_stored(kind: str, key: Key, mw: Fixed) -> bool:
    """Whether the series still has these figures, or has been lowered from them, as by an outage."""
    stored = series.latest(kind, [key.date], [key.subject])
    found = series.channel(
        stored, "mw", [key.subject], [key.date], minutes=TABLE_MINUTES, measure="mean", part=key.part
    )
    return bool(np.all(found.values[0, 0] <= mw) and np.any(found.values[0, 0].equals(mw) & (mw > 0)))


def sources_naming(names: Iterable[str]) -> list[SourceSchedule]:
    wanted = set(names)
    return [
        source
        for source in SourceSchedule.objects.order_by("date", "pk")
        if wanted & {source.party, *source.names, *(trade["party"] for trade in source.trades.values())}
    ]


@transaction.atomic
def map_names(actor: Actor, names: Mapping[str, str]) -> None:
    """Maps each name to an entity's code, or with "" sets it aside, and carries over the days already stored."""
    require(actor, Right.SCHEDULE)
    locks.hold("import")
    known, known_before = entities_by_code(), known_names()
    for name, code in names.items():
        if code and code not in known:
            raise InputError(f"{code!r} is not a registered entity.")
        SourceName.objects.update_or_create(name=name, defaults={"entity": known.get(code)})
    sources = sources_naming(names)
    with following_the_region(actor, {one.date for one in sources if one.measure in REGIONAL_MEASURES}, timezone.now()):
        carry_over(sources, known_before=known_before)
    audit.record(actor, "mapped source names", ", ".join(names), names=dict(names))
