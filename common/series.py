"""The versioned store of day series: readings, schedules, frequency, prices and the rest."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from django.db import connection, transaction
from django.db.models import Exists, OuterRef
from django.db.models.functions import Length
from django.utils import timezone

from common import locks
from common.calc.batches import batched
from common.calc.blocks import blocks_per_day
from common.calc.series import Measure, Series, pack, repacked, unpack, unpack_channel
from common.errors import InputError
from common.models import DaySeries, Upload

# The subjects or rows named in one query.
_MOST_NAMED = 500
# What is stored in place of a packed day, in the version that withdraws the last of its values.
WITHDRAWN = b""
_recorded: ContextVar[set[int] | None] = ContextVar("recorded", default=None)
_restated: ContextVar[list["Restated"] | None] = ContextVar("restated", default=None)


class Key(NamedTuple):
    subject: str
    date: date
    part: str = ""


class StoredSeries(NamedTuple):
    id: int
    version: int
    packed: bytes


class Restated(NamedTuple):
    """What an upload gave for a day that already had values. The versions alone do not show a value given twice."""

    kind: str
    subject: str
    date: date
    part: str
    # The version in force after the upload, which holds the values.
    version: int
    # For each channel, a 1 for each block given and a 0 for the rest. None if the upload gave that whole version.
    blocks: dict[str, str] | None


@dataclass
class WriteCounts:
    """What a write did, counted in rows or days."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0

    def __iadd__(self, other: "WriteCounts") -> "WriteCounts":
        self.added += other.added
        self.changed += other.changed
        self.unchanged += other.unchanged
        return self


@contextmanager
def recording() -> Iterator[set[int]]:
    """Collects the id of every series version that is read, so that a run can name its sources."""
    outer, ids = _recorded.get(), set[int]()
    token = _recorded.set(ids)
    try:
        yield ids
    finally:
        _recorded.reset(token)
        if outer is not None:
            outer |= ids


@contextmanager
def restating() -> Iterator[list[Restated]]:
    """Collects what an upload's writes give for days that already have values."""
    found: list[Restated] = []
    token = _restated.set(found)
    try:
        yield found
    finally:
        _restated.reset(token)


def latest(kind: str, days: Sequence[date], subjects: Sequence[str] | None = None) -> dict[Key, StoredSeries]:
    """Returns the version in force of each series of that kind, on those days. A withdrawn day has none."""
    found = _newest(kind, days, subjects)
    for key in [key for key, stored in found.items() if stored.packed == WITHDRAWN]:
        del found[key]
    return found


def in_force(kind: str, days: Sequence[date]) -> set[Key]:
    """The keys that `latest` would return, without reading their values."""
    rows = DaySeries.objects.filter(kind=kind, date__in=set(days)).order_by("version")
    sizes = {Key(*key): size for *key, size in rows.values_list(*Key._fields, Length("packed"))}
    return {key for key, size in sizes.items() if size}


def _newest(kind: str, days: Sequence[date], subjects: Sequence[str] | None) -> dict[Key, StoredSeries]:
    # In plain SQL, since the ORM would cost several times the reading, on a page as on a large State's week.
    dates = {day.isoformat(): day for day in days}
    if not dates:
        return {}
    day_text = "to_char(date, 'YYYY-MM-DD')" if connection.vendor == "postgresql" else "CAST(date AS TEXT)"
    select = f"SELECT version, id, packed, subject, {day_text}, part FROM {DaySeries._meta.db_table}"
    rows = []
    with connection.cursor() as cursor:
        for some in [[]] if subjects is None else batched(sorted(set(subjects)), _MOST_NAMED):
            named = f" AND subject IN ({_marks(some)})" if some else ""
            cursor.execute(f"{select} WHERE kind = %s AND date IN ({_marks(dates)}){named}", [kind, *dates, *some])
            rows += cursor.fetchall()
    found = {
        Key(subject, dates[day], part): StoredSeries(pk, version, packed)
        for version, pk, packed, subject, day, part in sorted(rows, key=itemgetter(0))
    }
    if (ids := _recorded.get()) is not None:
        ids.update(stored.id for stored in found.values())
    return found


def any_superseded(ids: Collection[int]) -> bool:
    """Whether any of these series versions has since been replaced by a later one."""
    same = {name: OuterRef(name) for name in ("kind", "date", "subject", "part")}
    superseded = DaySeries.objects.filter(Exists(DaySeries.objects.filter(**same, version__gt=OuterRef("version"))))
    return any(superseded.filter(pk__in=some).exists() for some in batched(ids, _MOST_NAMED))


def _marks(values: Sized) -> str:
    return ", ".join(["%s"] * len(values))


def channel(
    stored: Mapping[Key, StoredSeries],
    name: str,
    subjects: Sequence[str],
    days: Sequence[date],
    *,
    minutes: int,
    measure: Measure,
    part: str = "",
) -> Series:
    """Unpacks one channel of the rows that `latest` returned, as `[subjects, days, blocks]`."""
    rows = [stored.get(Key(subject, day, part)) for subject in subjects for day in days]
    series = unpack_channel([row.packed if row else None for row in rows], name, minutes, measure)
    return series.reshape(len(subjects), len(days), blocks_per_day(minutes))


def read(
    kind: str, name: str, subjects: Sequence[str], days: Sequence[date], *, minutes: int, measure: Measure
) -> Series:
    """One channel as `[subjects, days, blocks]`, at the block length asked for. A State-wide subject is ""."""
    return channel(latest(kind, days, subjects), name, subjects, days, minutes=minutes, measure=measure)


@transaction.atomic
def write(
    kind: str,
    keys: Sequence[Key],
    channels: Mapping[str, Series],
    *,
    minutes: int,
    upload: Upload | None = None,
    merge: bool = True,
) -> WriteCounts:
    """Stores `[keys, blocks]` channels, as a new version wherever they differ from the one in force.

    With `merge`, blocks and channels that are not given keep their values; without it the day is replaced.
    """
    tally = WriteCounts()
    if not keys:
        return tally
    if len(set(keys)) != len(keys):
        raise ValueError("A day's series is given twice")
    locks.hold(f"series {kind}")
    current = _newest(kind, list({key.date for key in keys}), list({key.subject for key in keys}))
    rows, restated = [], _restated.get() if upload else None
    for key, given in zip(keys, pack(minutes, channels), strict=True):
        before, packed = current.get(key), given
        old = repacked(before.packed) if before and before.packed != WITHDRAWN else WITHDRAWN
        if old and merge and packed != old:
            packed = _merged(kind, key, old, packed)
        if restated is not None and before and old:
            blocks = None if packed == given else _blocks_given(given)
            restated.append(Restated(kind, *key, before.version + (packed != old), blocks))
        if packed == old:
            tally.unchanged += 1
            continue
        tally.changed += old != WITHDRAWN
        tally.added += old == WITHDRAWN
        rows.append((key, before.version + 1 if before else 1, packed))
    _insert(kind, rows, upload)
    return tally


def _blocks_given(packed: bytes) -> dict[str, str]:
    return {name: "".join("01"[bit] for bit in one.present.tolist()) for name, one in unpack(packed)[1].items()}


def put(kind: str, days: Mapping[Key, bytes]) -> None:
    """Stores packed days, or `WITHDRAWN`, as new versions wherever they differ. Hold the kind's lock first."""
    current = _newest(kind, list({key.date for key in days}), list({key.subject for key in days}))
    changed = [(key, current[key].version + 1, packed) for key, packed in days.items() if current[key].packed != packed]
    _insert(kind, changed, None)


def _merged(kind: str, key: Key, before: bytes, given: bytes) -> bytes:
    (old_minutes, old), (minutes, new) = unpack(before), unpack(given)
    if not new:
        return before
    if minutes != old_minutes:
        if all(series.present.all() for series in new.values()):
            return given
        raise InputError(
            f"The {kind} of {key.subject or 'the State'} for {key.date} is stored in {old_minutes}-minute blocks. "
            f"To change to {minutes}-minute blocks, give the whole day."
        )
    both = old | {name: series.filled(old[name]) if name in old else series for name, series in new.items()}
    return pack(minutes, {name: series[None] for name, series in both.items()})[0]


def _insert(kind: str, rows: Sequence[tuple[Key, int, bytes]], upload: Upload | None) -> None:
    # Model instances would cost several times the write itself on a large State's week.
    now = connection.ops.adapt_datetimefield_value(timezone.now())
    upload_id = upload.pk if upload else None
    day = cache(connection.ops.adapt_datefield_value)
    values = [
        (kind, key.subject, key.part, day(key.date), version, data, upload_id, now) for key, version, data in rows
    ]
    target = f"{DaySeries._meta.db_table} (kind, subject, part, date, version, packed, upload_id, stored_at)"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
                copy.set_types(["text", "text", "text", "date", "int4", "bytea", "int8", "timestamptz"])
                for value in values:
                    copy.write_row(value)
        else:
            # SQLite journals the pages that each statement touches, so many rows to a statement is far faster.
            for some in batched(values, _MOST_NAMED):
                marks = ", ".join([f"({_marks(some[0])})"] * len(some))
                cursor.execute(f"INSERT INTO {target} VALUES {marks}", list(chain.from_iterable(some)))
