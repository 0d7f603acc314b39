"""Withdraws block data. Nothing is deleted: each day gets a new version without what is taken back."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from common import locks, series
from common.calc.batches import batched
from common.calc.blocks import blocks_per_day
from common.calc.series import Series, pack, unpack
from common.errors import InputError
from common.models import DaySeries, Upload, UploadRecord, Withdrawal
from common.series import WITHDRAWN, Key, Restated
from common.withdrawing.tables import WithdrawalContext

_MOST_NAMED = 500
# A day's block length and channels.
_Day = tuple[int, dict[str, Series]]
_EMPTY: _Day = (0, {})
# What an upload gave again of a stored day: the upload's id, the version that holds it, and the blocks.
_Given = tuple[int, int, dict[str, str] | None]


class _Version(NamedTuple):
    id: int
    upload: int | None
    packed: bytes


def _opened(packed: bytes) -> _Day:
    return unpack(packed) if packed != WITHDRAWN else _EMPTY


def _packed(day: _Day) -> bytes:
    channels = {name: one[None] for name, one in day[1].items() if one.present.any()}
    return pack(day[0], channels)[0] if channels else WITHDRAWN


def withdraw_run(
    context: WithdrawalContext, kind: str, subject: str, first: tuple[date, int | None], last: tuple[date, int | None]
) -> None:
    """Removes every channel from a block of one day to a block of another. With no block, the day is taken whole."""
    locks.hold(f"series {kind}")
    context.kinds.add(kind)
    dates = DaySeries.objects.filter(kind=kind, subject=subject, date__range=(first[0], last[0]))
    days = {}
    for key, stored in series.latest(kind, list(dates.values_list("date", flat=True)), [subject]).items():
        minutes, channels = unpack(stored.packed)
        numbers = np.arange(1, blocks_per_day(minutes) + 1)
        start, end = (block if day == key.date else None for day, block in (first, last))
        for name, block in (("first_block", start), ("last_block", end)):
            if block is not None and block not in numbers:
                raise InputError(f"{key.date} is stored in blocks 1 to {len(numbers)}.", field=name)
        kept = (numbers < (start or 1)) | (numbers > (end or len(numbers)))
        if any((one.present & ~kept).any() for one in channels.values()):
            days[key] = _packed((minutes, {name: one.only(kept) for name, one in channels.items()}))
    series.put(kind, days)


def _with_blocks(day: _Day, source: _Day, blocks: Mapping[str, np.ndarray]) -> _Day:
    """The day with those blocks as the source has them, which may be missing."""
    channels = dict(day[1]) if day[0] == source[0] else {}
    for name, mask in blocks.items():
        nothing = Series.missing(len(mask))
        channels[name] = source[1].get(name, nothing).only(mask).filled(channels.get(name, nothing).only(~mask))
    return source[0], channels


def _with_change(day: _Day, before: _Day, after: _Day) -> _Day:
    """The day with whatever changed between two versions."""
    if before[0] != after[0] or not after[0]:
        return after
    nothing, blocks = Series.missing(blocks_per_day(after[0])), {}
    for name in {*before[1], *after[1]}:
        was, now = (one[1].get(name, nothing) for one in (before, after))
        blocks[name] = (was.present != now.present) | ~was.values.equals(now.values)
    return _with_blocks(day, after, blocks)


class _History:
    """Works out what days would hold if the withdrawn uploads had never been loaded."""

    def __init__(self, upload: Upload, first: date, last: date) -> None:
        self.withdrawn = {upload.pk}
        # The versions that withdrawals of uploads stored, which only follow from the rest, and those of runs.
        self.derived, self.runs = set[int](), set[int]()
        for other, ids in Withdrawal.objects.values_list("upload", "series_ids"):
            self.withdrawn |= {other} if other else set()
            (self.derived if other else self.runs).update(ids)
        self.given: dict[tuple[str, Key], list[_Given]] = defaultdict(list)
        for record in UploadRecord.objects.filter(first_date__lte=last, last_date__gte=first).order_by("upload"):
            for one in _restated_by(record):
                key = Key(one.subject, one.date, one.part)
                self.given[one.kind, key].append((record.upload_id, one.version, one.blocks))

    def replayed(self, kind: str, key: Key, versions: Sequence[_Version]) -> bytes:
        given = [one for one in self.given.get((kind, key), ()) if one[0] not in self.withdrawn]
        if not given and all(one.upload in self.withdrawn for one in versions):
            return WITHDRAWN
        day = before = _EMPTY
        for number, version in enumerate(versions, 1):
            after, own = _opened(version.packed), [one for one in given if one[1] == number]
            is_recorded = any(upload == version.upload for upload, _, _ in own)
            if not (is_recorded or version.upload in self.withdrawn or version.id in self.derived):
                # A form or a timed job writes a day whole.
                is_whole = version.upload is None and version.id not in self.runs
                day = after if is_whole else _with_change(day, before, after)
            for _, _, blocks in own:
                masks = {name: np.array([bit == "1" for bit in bits]) for name, bits in (blocks or {}).items()}
                day = after if blocks is None else _with_blocks(day, after, masks) if masks else day
            before = after
        return _packed(day)


def _restated_by(record: UploadRecord) -> Iterator[Restated]:
    for kind, subject, day, *rest in record.restated:
        yield Restated(kind, subject, date.fromisoformat(day), *rest)


def _versions(kind: str, keys: Collection[Key]) -> dict[Key, list[_Version]]:
    rows = DaySeries.objects.filter(
        kind=kind, date__in={key.date for key in keys}, subject__in={key.subject for key in keys}
    )
    found: dict[Key, list[_Version]] = {key: [] for key in keys}
    for *key, pk, upload, packed in rows.order_by("version").values_list(*Key._fields, "pk", "upload", "packed"):
        found.get(Key(*key), []).append(_Version(pk, upload, bytes(packed)))
    return found


def withdraw_upload_blocks(context: WithdrawalContext, upload: Upload) -> set[str]:
    """Gives each of the upload's days what the other uploads gave it. Returns the kinds of series that it held."""
    keys: dict[str, set[Key]] = defaultdict(set)
    for kind, *key in DaySeries.objects.filter(upload=upload).values_list("kind", *Key._fields):
        keys[kind].add(Key(*key))
    for record in UploadRecord.objects.filter(upload=upload):
        for one in _restated_by(record):
            keys[one.kind].add(Key(one.subject, one.date, one.part))
    if not (dates := {key.date for own in keys.values() for key in own}):
        return set()
    history = _History(upload, min(dates), max(dates))
    for kind in sorted(keys):
        locks.hold(f"series {kind}")
        context.kinds.add(kind)
        for some in batched(sorted(keys[kind]), _MOST_NAMED):
            series.put(kind, {key: history.replayed(kind, key, own) for key, own in _versions(kind, some).items()})
    return set(keys)
