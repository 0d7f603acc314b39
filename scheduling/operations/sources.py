"""Stores schedules from other systems, and carries their lines into ours under the names that are mapped."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from django.db import transaction

from common import audit, locks, series
from common.access import Actor, Right, require
from common.calc.blocks import TABLE_MINUTES
from common.calc.fixed import Fixed
from common.calc.series import Series
from common.errors import Conflict, InputError
from common.models import Upload
from common.series import Key, WriteCounts
from registry.models.entities import Entity
from registry.queries.entities import entities_by_code
from scheduling.calc.sources.lines import Source
from scheduling.models.sources import SourceName, SourceSchedule
from scheduling.models.transactions import Transaction
from scheduling.queries.sources import NET, known_names, source_lines

# The series that each measure feeds. A Discom's entitlement feeds none: ours come from the allocations.
FEEDS = {
    "declared": "declarations",
    "injection": "schedules",
    "drawal": "schedules",
    "regional_entitlement": "regional_entitlements",
    "regional_schedule": "regional_schedules",
}


def _write(kind: str, days: Mapping[Key, Fixed], upload: Upload | None) -> WriteCounts:
    if not days:
        return WriteCounts()
    mw = Series.of(Fixed.stack(list(days.values())))
    return series.write(kind, list(days), {"mw": mw}, minutes=TABLE_MINUTES, upload=upload)


def keep_source(source: Source, upload: Upload) -> tuple[SourceSchedule, WriteCounts]:
    row, _ = SourceSchedule.objects.get_or_create(measure=source.measure, party=source.party, date=source.date)
    if source.revision is not None and row.revision is not None and source.revision < row.revision:
        raise Conflict(f"{source.place}: this is revision {source.revision}, and revision {row.revision} is stored.")
    nothing = Fixed.zeros(next(iter(source.lines.values()), Fixed.zeros(0)).shape)
    known = known_names()
    # A line that a later revision drops is scheduled nil. A nil line that nobody has mapped is not worth asking about.
    lines = dict.fromkeys(row.names, nothing) | source.lines
    lines = {name: mw for name, mw in lines.items() if mw.units.any() or name in row.names or name in known}
    row.revision, row.names, row.checks = source.revision, sorted(lines), source.checks
    row.trades |= {name: asdict(trade) for name, trade in source.trades.items() if name in lines}
    row.save()
    net = {} if source.net is None else {NET: source.net}
    return row, _write(
        row.series_kind, {Key(name, row.date, row.party): mw for name, mw in (lines | net).items()}, upload
    )


def _transaction(name: str, trade: Mapping[str, Any], party: Entity) -> None:
    sides = {"seller": party, "buyer": None} if trade["is_sale"] else {"seller": None, "buyer": party}
    Transaction.objects.update_or_create(code=name, defaults={"kind": trade["kind"], **sides})


def carry_over(sources: Iterable[SourceSchedule], upload: Upload | None = None) -> dict[str, WriteCounts]:
    """Several names for one entity, such as a gas station's fuels, are added."""
    known, fed = known_names(), dict[str, dict[Key, Fixed]]()

    def add(kind: str, key: Key, mw: Fixed) -> None:
        days = fed.setdefault(kind, {})
        days[key] = days[key] + mw if key in days else mw

    for source in sources:
        kind, discom = FEEDS.get(source.measure), known.get(source.party) if source.measure == "drawal" else None
        if kind is None or (source.measure == "drawal" and discom is None):
            continue
        for name, mw in source_lines(source).items():
            if name in source.trades:
                if party := known.get(source.trades[name]["party"]):
                    _transaction(name, source.trades[name], party)
                    add("transactions", Key(name, source.date), mw.values)
            elif name == NET:
                if discom:
                    add(kind, Key(discom.code, source.date), mw.values)
            elif station := known.get(name):
                if not station.is_station:
                    raise InputError(f"{name!r} is mapped to {station.code}, which is not a station.")
                # The State's own stations are scheduled here, whatever the region lists for them.
                if station.kind == "isgs" or not kind.startswith("regional"):
                    add(kind, Key(station.code, source.date, discom.code if discom else ""), mw.values)
    return {kind: _write(kind, days, upload) for kind, days in fed.items()}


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
    known = entities_by_code()
    for name, code in names.items():
        if code and code not in known:
            raise InputError(f"{code!r} is not a registered entity.")
        SourceName.objects.update_or_create(name=name, defaults={"entity": known.get(code)})
    carry_over(sources_naming(names))
    audit.record(actor, "mapped source names", ", ".join(names), names=dict(names))
