"""Loads `.NPD` and `.NPC` meter dumps: block energy, the meter's own frequency, marks and midnight registers."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any

import numpy as np

from common import series
from common.access import Right
from common.calc.batches import batched
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Mask
from common.calc.series import Series, unpack_channel
from common.calc.wording import counted
from common.importing import FileImporter, ImportContext
from common.series import Key, WriteCounts
from common.tables.days import Days, fill_grid
from common.tables.encodings import as_utf8, with_plain_line_ends
from common.tables.sources import File
from common.tables.table import Record
from common.tables.temporary_store import BATCH_ROWS
from metering.calc import dumps
from metering.imports.ownership import check_own_meters
from metering.imports.points import store_registers
from metering.queries.points import Metering

NAME = "meter dumps"
_WRAP = Decimal(dumps.WRAP_WH).scaleb(-3)
# The options that only say what is true of every dump.
_AS_DUMPED = (("unit", "wh"), ("multiplier", "excluded"), ("positive", "export"), ("values", "block"))
_NO_FREQUENCY = (
    "The dumps' frequency was not stored, because a dump does not say which scale its codes are on. "
    'To store it, load them again with "Frequency scale" (--frequency-scale).'
)


def _claim(files: Sequence[File]) -> list[File]:
    return [file for file in files if file.suffix in (".npd", ".npc")]


def _registered(days: Sequence[dumps.Day], loading: ImportContext) -> list[dumps.Day]:
    since = {row.meter: row.from_date for row in sorted(Metering().placed, key=lambda row: row.from_date, reverse=True)}
    for meter, day in {day.meter: day for day in reversed(days) if day.meter not in since}.items():
        loading.leave_out(f"{day.place}: {meter} is not a registered meter.")
    known = [day for day in days if day.meter in since]
    for meter, day in {day.meter: day for day in reversed(known) if day.date < since[day.meter]}.items():
        loading.warn(
            f"{day.place}: {meter} has no point or ratios before {since[meter]:%d %b %Y}. "
            f"Its readings of {day.date:%d %b %Y} are kept, and count once those are entered."
        )
    return known


def _store_blocks(days: Sequence[dumps.Day], loading: ImportContext) -> None:
    blocks = dumps.read_blocks(days)
    over = np.flatnonzero(blocks.block < np.array([day.blocks_over for day in days])[blocks.day])
    if early := len(blocks.block) - len(over):
        loading.warn(f"{counted(early, 'block')} that had not ended when the meter was read stayed out.")
    kept = over if early else slice(None)
    index: dict[Key, int] = {}
    rows = np.zeros(len(days), dtype=np.int64)
    for at in np.flatnonzero(np.bincount(blocks.day[kept])).tolist():
        rows[at] = index.setdefault(Key(days[at].meter, days[at].date), len(index))
    keys, shape = list(index), (len(index), blocks_per_day(dumps.MINUTES))
    if not keys:
        return
    cells = rows[blocks.day[kept]] * shape[1] + blocks.block[kept]

    def place(at: int) -> str:
        day = days[blocks.day[over[at]]]
        return f"{day.file}, line {day.line + blocks.line[over[at]]}"

    channels = {"kwh": fill_grid(blocks.wh[kept].shifted(-3), cells, shape, place, "energy")}
    if scale := loading.options.get("frequency_scale"):
        channels["hz"] = fill_grid(dumps.hertz(blocks.code[kept], scale), cells, shape, place, "frequency")
    elif _NO_FREQUENCY not in loading.report.warnings:
        loading.warn(_NO_FREQUENCY)
    marks = np.zeros(shape, dtype=np.int64)
    marked = np.flatnonzero(blocks.marks[kept])
    np.bitwise_or.at(marks.reshape(-1), cells[marked], blocks.marks[kept][marked])
    # A day without marks needs no such channel, unless it has to clear the marks of an earlier version.
    needed = marks.any(axis=1) | _marked_before(keys)
    if needed.any():
        channels["marks"] = Series(Fixed(marks), channels["kwh"].present & needed[:, None])
    loading.store_series(NAME, "readings", Days(dumps.MINUTES, keys, channels))


def _marked_before(keys: Sequence[Key]) -> Mask:
    stored = series.latest("readings", list({key.date for key in keys}), list({key.subject for key in keys}))
    packed = [stored[key].packed if key in stored else None for key in keys]
    return np.asarray(unpack_channel(packed, "marks", dumps.MINUTES, "mean").present.any(axis=1))


def _registers(day: dumps.Day) -> dict[str, Any]:
    kwh, high, low = (register.scaleb(-3) for register in day.registers)
    wrap = _WRAP if max(kwh, high, low) < _WRAP else None
    own = {"kwh": kwh, "kvarh_high": high, "kvarh_low": low, "wrap": wrap}
    return {"meter": day.meter, "date": day.date, "manual": False, **own}


def _text(file: File, loading: ImportContext) -> bytes:
    text = as_utf8(File(file.name, dumps.with_plain_rules(file.content)), loading.options.get("encoding", ""))
    return with_plain_line_ends(dumps.with_plain_rules(text))


def _load(files: Sequence[File], loading: ImportContext) -> None:
    loading.count(NAME, WriteCounts())
    read = [day for file in files for day in dumps.read_days(file.name, _text(file, loading))]
    loading.used_options |= {
        "frequency_scale",
        *(name for name, value in _AS_DUMPED if loading.options.get(name) == value),
    }
    if not (days := _registered(read, loading)):
        return
    if loading.check_own:
        # A header with nothing under it closes the day before.
        owned = [Key(day.meter, day.date - timedelta(days=not day.body.strip())) for day in days]
        loading.check_own(loading.actor, owned)
    by_file = (list(own) for _, own in groupby(days, lambda day: day.file))
    for batch in batched(by_file, BATCH_ROWS // blocks_per_day(dumps.MINUTES), len):
        loading.temporary_store.count(sum(map(len, batch)) * blocks_per_day(dumps.MINUTES))
        _store_blocks([day for own in batch for day in own], loading)
    store_registers(loading, [(Record(day.place, {}), _registers(day)) for day in days])


IMPORTERS = [FileImporter(NAME, 50, Right.UPLOAD_METERS, _claim, _load, own=check_own_meters)]
