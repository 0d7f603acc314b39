"""Schedules as WBES and Delhi SLDC publish them."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.utils import timezone

from common import series
from common.access import Right
from common.calc.blocks import TABLE_MINUTES
from common.calc.wording import plain
from common.errors import InputError
from common.importing import FileImporter, ImportContext, TableImporter, records
from common.tables import values
from common.tables.encodings import as_utf8
from common.tables.options import question
from common.tables.sheets import TEXT_SUFFIXES, is_workbook, read_sheets
from common.tables.sources import MEGABYTE, File
from common.tables.spec import Column, TableSpec
from common.tables.table import Table
from registry.queries.entities import check_entities, losses
from scheduling.calc.sources import wbes, wide
from scheduling.calc.sources.lines import REGIONAL_MEASURES, Source
from scheduling.models.sources import SourceName
from scheduling.operations.regional import following_the_region
from scheduling.operations.sources import carry_over, keep_source, sources_naming
from scheduling.queries.sources import known_names, unknown_names

# A day's table is a few hundred kilobytes, and a State's reply a few megabytes.
MOST_TABLE_BYTES, MOST_REPLY_BYTES = 2 * MEGABYTE, 64 * MEGABYTE
# In percentage points. The reply rounds each line to a hundredth of a MW.
LOSS_TOLERANCE = Decimal("0.05")
# A file that does not say what it is may lower the declarations to this share of their total, and no further.
LEAST_DECLARED_PERCENT = 75
SOURCE_NAMES = TableSpec("source_names", [Column("source_name"), Column("entity", blank=True)])


def _start(file: File) -> bytes:
    return file.start(16_384).replace(b"\0", b"").lower()


def _is_reply(file: File) -> bool:
    return file.suffix == ".json" and b'"response' in _start(file)


def _wide_tables(file: File, encoding: str = "") -> Iterator[tuple[str, wide.Rows]]:
    is_likely = file.suffix in TEXT_SUFFIXES and re.search(rb"revision[ _-]?no|on[ _-]?bar[ _-]?ent", _start(file))
    if file.size <= MOST_TABLE_BYTES and (is_likely or is_workbook(file)):
        for sheet in read_sheets(file, encoding):
            if wide.is_delhi(sheet.head) or wide.is_entitlement(sheet.head):
                yield sheet.place, [list(map(values.clean, row)) for row in sheet.cells]


def _claim(files: Sequence[File]) -> list[File]:
    return [file for file in files if _is_reply(file) or any(_wide_tables(file))]


def _date_of(file: File, loading: ImportContext) -> date:
    """From the option, or else from the file's name."""
    if given := loading.options.get("date"):
        return date.fromisoformat(given)
    try:
        return values.day("".join(re.findall(r"\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4}", file.stem)))
    except ValueError:
        raise question("date", f"{file.name}: the file has no date, inside or in its name.") from None


def _read(file: File, loading: ImportContext) -> Iterator[Source]:
    if _is_reply(file):
        if len(file.content) > MOST_REPLY_BYTES:
            raise InputError(f"{file.name}: a WBES reply may be at most {MOST_REPLY_BYTES // MEGABYTE} MB.")
        yield from wbes.read_reply(file.name, as_utf8(file))
    decimal_comma = loading.options.get("decimal") == "comma"
    for place, rows in _wide_tables(file, loading.options.get("encoding", "")):
        if not wide.is_delhi(rows):
            yield wide.read_entitlement(place, rows, _date_of(file, loading), decimal_comma)
        elif source := wide.read_delhi(place, rows, decimal_comma):
            yield source
        else:
            loading.warn(f"{place}: there are only headings, and no blocks.")


def _compare_losses(source: Source, loading: ImportContext) -> None:
    """Schedules take the reply's own loss, but the accounts take the `losses` table's, so the two should agree."""
    sent, given = sum(source.lines[name].total() for name in source.arriving), losses().get(None, source.date)
    if sent and given:
        percent = round(100 - 100 * sum(mw.total() for mw in source.arriving.values()) / Decimal(sent), 2)
        if abs(percent - given.interstate_percent) > LOSS_TOLERANCE:
            loading.warn(
                f"{source.place}: the reply's interstate loss is {percent}%, and the losses table has "
                f"{plain(given.interstate_percent)}% for {source.date}. "
                "The schedule follows the reply. Correct the table."
            )


def _check_not_surplus(source: Source) -> None:
    """A file of surplus that has lost its name looks like declarations, but is far below those in force."""
    if source.measure != "declared" or wide.is_named_as_declarations(source.place):
        return
    known = known_names()
    lines = [(station.code, mw) for name, mw in source.lines.items() if (station := known.get(name))]
    codes = sorted({code for code, _ in lines})
    for day in (source.date, source.date - timedelta(days=1)):
        stored = series.read("declarations", "mw", codes, [day], minutes=TABLE_MINUTES, measure="mean")
        if declared := stored.values.total():
            compared = {code for code, present in zip(codes, stored.present, strict=True) if present.any()}
            percent = 100 * sum(mw.total() for code, mw in lines if code in compared) / declared
            if percent < LEAST_DECLARED_PERCENT:
                raise InputError(
                    f"{source.place}: its figures come to {percent:.0f}% of the declarations of {day}. If it is of "
                    "un-requisitioned surplus, put URS in its name. If it is of declared capacity, put DC in its name."
                )
            return


def _load_sources(files: Sequence[File], loading: ImportContext) -> None:
    latest: dict[tuple[str, str, date], Source] = {}
    for source in sorted((one for file in files for one in _read(file, loading)), key=lambda one: one.revision or 0):
        other = latest.get(key := (source.measure, source.party, source.date))
        if other and other.revision == source.revision and other.lines != source.lines:
            raise InputError(f"{source.place}: contradicts {other.place}.")
        if long := next((name for name in source.lines if len(name) > 100), None):
            raise InputError(f"{source.place}, column {long[:30]}...: the name is longer than 100 characters.")
        latest[key] = source
    kept, regional = [], [one for one in latest.values() if one.measure in REGIONAL_MEASURES]
    notes = {one.date: f"Revision {one.revision} of the region's schedule." for one in regional if one.revision}
    with following_the_region(loading.actor, {one.date for one in regional}, timezone.now(), notes) as remarks:
        for source in latest.values():
            _check_not_surplus(source)
            row, tally = keep_source(source, loading.upload)
            kept.append(row)
            loading.count("source schedules", tally)
        for kind, tally in carry_over(kept, loading.upload).items():
            loading.count(kind, tally)
    loading.report.notes += remarks
    for source in regional:
        _compare_losses(source, loading)
    if unknown := unknown_names(kept):
        loading.warn(
            "These names are kept but feed no schedule until they are mapped, in the portal or with the source_names "
            f"table: {', '.join(unknown)}."
        )


def _load_names(tables: Sequence[Table], loading: ImportContext) -> None:
    known = check_entities(tables, "entity")
    rows = [
        (row, {"name": row["source_name"], "entity_id": known[row["entity"]].pk if row["entity"] else None})
        for row in records(tables)
    ]
    known_before = known_names()
    loading.store_rows(SOURCE_NAMES.name, SourceName, ["name"], rows)
    changed = [name for (name,) in loading.touched.get(SOURCE_NAMES.name, ())]
    sources = sources_naming(changed)
    days = {one.date for one in sources if one.measure in REGIONAL_MEASURES}
    with following_the_region(loading.actor, days, timezone.now()) as remarks:
        for kind, tally in carry_over(sources, loading.upload, known_before).items():
            loading.count(kind, tally)
    loading.report.notes += remarks


IMPORTERS = [
    TableImporter(SOURCE_NAMES, 58, Right.SCHEDULE, _load_names),
    FileImporter("WBES and Delhi schedules", 59, Right.SCHEDULE, _claim, _load_sources),
]
