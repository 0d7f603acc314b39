"""Runs an import: gives each file to the importer that reads it, and stores everything or nothing.

A module may also list `AFTER_IMPORT`: functions of the `ImportContext`, run once everything has been stored.
Last come those in `BEFORE_COMMIT`, which are also given the files and whether it is a preview, and may hold it back.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from django.db import models, transaction

from common import audit, callers, discovery, locks, series
from common.access import Actor, Right, require
from common.calc.batches import batched
from common.calc.series import unpack
from common.errors import Conflict, InputError
from common.import_changes import (
    MOST_CHANGES,
    charted_day,
    describe_row,
    row_change,
    rows_left_out,
    series_changes,
    spans,
)
from common.jobs import Progress, no_progress
from common.models import ColumnMapping, DaySeries, Upload, UploadRecord
from common.originals import keeping
from common.series import Key, WriteCounts
from common.tables.days import Days, first_clash, gather_days
from common.tables.headings import ColumnMap
from common.tables.options import OPTIONS, Options, checked, question
from common.tables.recognition import read_tables
from common.tables.sheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES
from common.tables.sources import File, expand
from common.tables.spec import TableSpec
from common.tables.table import Record, Table
from common.tables.temporary_store import BATCH_ROWS, TemporaryStore

OwnCheck = Callable[[Actor, Sequence[Key]], None]
MOST_WARNINGS = 200
MOST_LEFT_OUT = 10
MOST_DESCRIBED = 50
_STALE = "The stored data has changed since the preview, so nothing was loaded. Preview it again."


@dataclass
class Report:
    """What an import changed, or would change."""

    tallies: dict[str, WriteCounts] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    # Faulty entries, which stop the import unless it was told to load the rest.
    left_out: list[str] = field(default_factory=list)
    # The dates of the block data stored, and the first few stored values that were replaced.
    spans: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    # What checks of the stored data found. It is no fault of the files.
    notes: list[str] = field(default_factory=list)
    upload: int | None = None
    # A sentence on how each file was read, and one day of what was stored as a chart.
    read_as: list[str] = field(default_factory=list)
    chart: dict[str, Any] | None = None

    @property
    def changed(self) -> bool:
        return any(tally.added or tally.changed for tally in self.tallies.values())

    def as_json(self) -> dict[str, Any]:
        tables = [{"table": name, **asdict(tally)} for name, tally in self.tallies.items()]
        names = ("spans", "changes", "warnings", "notes", "left_out", "passed_over", "read_as", "chart")
        lists = {name: getattr(self, name) for name in names}
        return {"changed": self.changed, "tables": tables, **lists}


@dataclass
class StoredRows:
    """What an import did to one table of master data. Rows are named by their ids."""

    table: str
    model: str
    key: list[str]
    added: list[int] = field(default_factory=list)
    # Rows that it gave just as they stood.
    repeated: list[int] = field(default_factory=list)
    # The id of each corrected row, with the changed fields before and after.
    corrected: list[tuple[int, dict[str, Any], dict[str, Any]]] = field(default_factory=list)


@dataclass
class ImportContext:
    """What each importer is given: who is importing, the report to add to, and the options that they chose."""

    actor: Actor
    upload: Upload
    report: Report
    options: Mapping[str, str]
    temporary_store: TemporaryStore
    # The highest series id when the import began.
    series_before: int = 0
    # The keys of the master rows that were added or corrected, by table.
    touched: dict[str, set[tuple[Any, ...]]] = field(default_factory=dict)
    # Set while a person loads, as an entity's own, what they have no general right to load.
    check_own: OwnCheck | None = None
    _days: dict[str, list[tuple[str, set[Key], Callable[[], Days]]]] = field(default_factory=dict)
    _rows: dict[type[models.Model], dict[tuple[Any, ...], tuple[Record, dict[str, Any]]]] = field(default_factory=dict)
    # What the import has done to master data, and the tables whose series it has stored.
    stored_rows: list[StoredRows] = field(default_factory=list)
    series_tables: set[str] = field(default_factory=set)
    # The options that an importer has applied, or checked against what its files say.
    used_options: set[str] = field(default_factory=set)

    def stored_series(self) -> models.QuerySet[DaySeries]:
        """The versions that this import has added."""
        return DaySeries.objects.filter(pk__gt=self.series_before, upload=self.upload)

    def count(self, name: str, tally: WriteCounts) -> None:
        total = self.report.tallies.setdefault(name, WriteCounts())
        total += tally

    def warn(self, message: str) -> None:
        self.report.warnings.append(message)

    def leave_out(self, problem: str) -> None:
        """Reports a faulty entry. It stops the import, unless the user has chosen to load the rest."""
        self.report.left_out.append(problem)

    def store_series(self, name: str, kind: str, days: Days) -> None:
        """Stores days of `kind`, counted under `name`. They may not contradict another part of the same import."""
        if self.check_own:
            self.check_own(self.actor, days.keys)
        for other, keys, earlier in self._days.setdefault(kind, []):
            if not keys.isdisjoint(days.keys) and (clash := first_clash(earlier(), days)):
                whose = name if other == name else f"{other} and the {name}"
                raise InputError(f"The {whose} of this import give {clash}.")
        given = replace(days, channels={channel: one for channel, one in days.channels.items() if one.present.any()})
        self._days[kind].append((name, set(days.keys), self.temporary_store.keep(given)))
        self._warn_of_blank_days(kind, days)
        self.series_tables.add(name)
        self.count(name, series.write(kind, days.keys, days.channels, minutes=days.minutes, upload=self.upload))

    def check_options_were_used(self) -> None:
        """An option is never dropped in silence. If it is about data that was loaded without it, that is refused."""
        for option in (OPTIONS[name] for name in self.options.keys() - self.used_options if OPTIONS[name].about):
            unused = f'"{option.label}" ({option.flag}) applies to none of these files'
            if option.about in self._days:
                raise InputError(f"{unused}, whose {option.about} would be loaded without it.", field=option.name)
            self.warn(f"{unused}.")

    def _warn_of_blank_days(self, kind: str, days: Days) -> None:
        has_values = np.any([one.present.any(axis=1) for one in days.channels.values()], axis=0)
        blank = [days.keys[row] for row in np.flatnonzero(~has_values).tolist()]
        stored = series.latest(kind, [key.date for key in blank], [key.subject for key in blank])
        if kept := [key for key in blank if key in stored and unpack(stored[key].packed)[1]]:
            self.warn(
                f"Blank cells erase nothing, so the {kind} of {kept[0].subject or 'the State'} for {kept[0].date} "
                "stay. To take them back, withdraw them or their upload (sldc withdraw)."
            )

    def store_days(
        self,
        kind: str,
        tables: Sequence[Table],
        channels: Sequence[str],
        *,
        subject: str | None = None,
        part: str | None = None,
        check: Callable[[Days], None] = lambda days: None,
    ) -> None:
        """Stores block tables as day series, a channel for each of the named columns. `check` may refuse a batch."""
        self.count(tables[0].spec.name, WriteCounts())
        for batch in batched(tables, BATCH_ROWS, len):
            for days in gather_days(batch, channels, subject=subject, part=part):
                check(days)
                self.store_series(tables[0].spec.name, kind, days)

    def store_rows(
        self,
        name: str,
        model: type[models.Model],
        key: Sequence[str],
        rows: Iterable[tuple[Record, dict[str, Any]]],
        *,
        among: Iterable[models.Model] | None = None,
    ) -> None:
        """Adds or corrects master data. Each row is its record and its field values, foreign keys as `x_id`.

        `among` spares reading a large table whole: it holds every stored row that these might match.
        """
        given: dict[tuple[Any, ...], tuple[Record, dict[str, Any]]] = {}
        for record, fields in rows:
            earlier, same = given.setdefault(tuple(fields[part] for part in key), (record, fields))
            if same != fields:
                raise InputError(f"{record.place}: contradicts {earlier.place}.")
        before_now = self._rows.setdefault(model, {})
        for identity in before_now.keys() & given.keys():
            (earlier, same), (record, fields) = before_now[identity], given[identity]
            if any(same.get(part, value) != value for part, value in fields.items()):
                raise InputError(f"{record.place}: contradicts {earlier.place}.")
        before_now |= given
        candidates = model._default_manager.all() if among is None else among
        stored = {tuple(getattr(row, part) for part in key): row for row in candidates}
        tally, new, done = WriteCounts(), [], StoredRows(name, model._meta.label, list(key))
        for identity, (record, fields) in given.items():
            row = stored.get(identity)
            if row is None:
                new.append(model(**fields))
            elif before := {name: getattr(row, name) for name, value in fields.items() if getattr(row, name) != value}:
                after = {name: fields[name] for name in before}
                model._default_manager.filter(pk=row.pk).update(**after)
                audit.record(self.actor, f"corrected {name}", record.place, key=identity, before=before, after=after)
                if len(self.report.changes) < MOST_CHANGES:
                    self.report.changes.append(row_change(record.place, before, after))
                done.corrected.append((row.pk, before, after))
                tally.changed += 1
            else:
                done.repeated.append(row.pk)
                tally.unchanged += 1
                continue
            self.touched.setdefault(name, set()).add(identity)
        done.added = [row.pk for row in model._default_manager.bulk_create(new, batch_size=500)]
        tally.added = len(done.added)
        self.count(name, tally)
        self.stored_rows.append(done)
        for row in rows_left_out(key, given.keys(), stored)[:MOST_LEFT_OUT]:
            self.warn(
                f"The {name} table leaves out a stored row, which still applies: {describe_row(row)}. "
                f"If it is wrong, withdraw it (sldc withdraw {name} {row.pk})."
            )


@dataclass(frozen=True)
class TableImporter:
    """Loads every table of one kind in an import. Lower `order` loads first."""

    spec: TableSpec
    order: int
    right: Right
    load: Callable[[Sequence[Table], ImportContext], None]
    # Lets an entity's submitting staff load it too, for the series that this does not refuse.
    own: OwnCheck | None = None


@dataclass(frozen=True)
class FileImporter:
    """Loads files with a format of their own. `claim` picks them out of the import, before tables are looked for."""

    name: str
    order: int
    right: Right
    claim: Callable[[Sequence[File]], list[File]]
    load: Callable[[Sequence[File], ImportContext], None]
    own: OwnCheck | None = None


Importer = TableImporter | FileImporter


def importers() -> list[Importer]:
    return sorted(discovery.collect("imports", "IMPORTERS"), key=lambda importer: importer.order)


def table_importers() -> dict[str, TableImporter]:
    return {one.spec.name: one for one in importers() if isinstance(one, TableImporter)}


def rights_for(importer: Importer) -> tuple[Right, ...]:
    return (importer.right, Right.SUBMIT) if importer.own else (importer.right,)


def saved_mappings() -> list[ColumnMap]:
    return [ColumnMap(row.name, row.table, row.headings, row.options) for row in ColumnMapping.objects.order_by("name")]


def records(tables: Sequence[Table]) -> list[Record]:
    return [record for table in tables for record in table.records()]


def _sorted_out(
    members: list[File], report: Report, options: Options, temporary_store: TemporaryStore
) -> list[tuple[Importer, list[Any]]]:
    known, mappings = importers(), saved_mappings()
    if "mapping" in options and options["mapping"] not in [one.name for one in mappings]:
        raise InputError(f"There is no saved mapping {options['mapping']!r}.", field="mapping")
    work: list[list[Any]] = [[] for _ in known]
    tables, specs, in_memory = {}, {}, []
    for importer, items in zip(known, work, strict=True):
        if isinstance(importer, FileImporter):
            items += importer.claim(members)
            taken = set(map(id, items))
            members = [file for file in members if id(file) not in taken]
        else:
            tables[importer.spec.name], specs[importer.spec.name] = items, importer.spec
    for file in members:
        if file.container and file.suffix not in TEXT_SUFFIXES + WORKBOOK_SUFFIXES:
            report.passed_over.append(file.name)
            continue
        found, others = read_tables(file, specs, mappings, options)
        report.passed_over += others
        in_memory += [table for table in found if table.spec.has_blocks]
        for table in found:
            tables[table.spec.name].append(table)
            temporary_store.count(len(table))
        while temporary_store.is_needed and in_memory:
            in_memory.pop().move_to(temporary_store)
    if (chosen := options.get("mapping")) and not any(one.mapping == chosen for own in tables.values() for one in own):
        headings = ", ".join(next(one for one in mappings if one.name == chosen).headings.values())
        raise InputError(
            f"The mapping {chosen} fits none of these files. Its headings are {headings}.", field="mapping"
        )
    return [(importer, items) for importer, items in zip(known, work, strict=True) if items]


def _how_read(work: Sequence[tuple[Importer, list[Any]]], report: Report) -> list[str]:
    """An importer of files may have given its own sentences, which stand in place of the plain one."""
    said = list(report.read_as)
    told = {*report.passed_over, *(sentence.partition(": read as ")[0] for sentence in said)}
    for importer, items in work:
        if isinstance(importer, TableImporter):
            said += [table.described() for table in items]
        else:
            said += [f"{file.name}: read as {importer.name}." for file in items if file.name not in told]
    more = len(said) - MOST_DESCRIBED
    return said[:MOST_DESCRIBED] + ([f"And {more:,} more."] if more > 0 else [])


def _load(work: Sequence[tuple[Importer, list[Any]]], loading: ImportContext) -> None:
    report = loading.report
    for importer, items in work:
        loading.check_own = None if loading.actor.can(importer.right) else importer.own
        importer.load(items, loading)
    loading.check_options_were_used()
    if report.left_out and "skip_faulty" not in loading.options:
        message = "Some entries are faulty, so nothing was loaded. Mend them, or load the rest."
        raise question("skip_faulty", message, report.left_out)
    for follow_up in discovery.collect("imports", "AFTER_IMPORT"):
        follow_up(loading)
    report.read_as = _how_read(work, report)
    report.spans, report.chart = spans(loading.stored_series()), charted_day(loading.stored_series())
    report.changes += series_changes(loading.stored_series())
    report.warnings += [note for _, items in work for one in items if isinstance(one, Table) for note in one.notes]
    if (more := len(report.warnings) - MOST_WARNINGS) > 0:
        report.warnings[MOST_WARNINGS:] = [f"There are {more:,} more warnings."]


def _record(loading: ImportContext, rights: Iterable[Right], restated: Sequence[series.Restated]) -> None:
    """Keeps what a withdrawal of the upload would need."""
    dates = {one.date for one in restated}
    UploadRecord.objects.create(
        upload=loading.upload,
        rights=sorted({right.name for right in rights}),
        tables=sorted({*loading.series_tables, *(rows.table for rows in loading.stored_rows)}),
        rows=[vars(rows) for rows in loading.stored_rows],
        restated=restated,
        first_date=min(dates, default=None),
        last_date=max(dates, default=None),
    )


def import_files(
    actor: Actor,
    originals: Sequence[File],
    *,
    options: Mapping[str, object] | None = None,
    preview: bool = False,
    previewed: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
    ticket: str = "",
) -> Report:
    """Loads the files in dependency order. With `preview`, reports the same and keeps nothing.

    `previewed` is the report that the person agreed to; an import that would now do something else is refused.
    `ticket` is kept with the upload, so that a job can tell that it has been stored.
    """
    report, answers = Report(), checked(options or {})
    progress(10, "Reading the files")
    with TemporaryStore() as temporary_store:
        work = _sorted_out(expand(originals), report, answers, temporary_store)
        if not work:
            raise InputError("There is nothing to import: no table or known file was found.")
        for importer, _ in work:
            require(actor, *rights_for(importer))
        progress(50, "Checking and storing")
        with keeping([] if preview else originals) as keep, transaction.atomic():
            locks.hold("import")
            upload = Upload.objects.create(**callers.started_by(actor))
            series_before = DaySeries.objects.aggregate(last=models.Max("pk"))["last"] or 0
            loading = ImportContext(actor, upload, report, answers, temporary_store, series_before)
            with series.restating() as restated:
                _load(work, loading)
            for check in discovery.collect("imports", "BEFORE_COMMIT"):
                check(loading, originals, preview)
            if preview or not report.changed:
                transaction.set_rollback(True)
                return report
            summary = report.as_json()
            if previewed and any(summary[part] != previewed[part] for part in ("tables", "spans", "changes")):
                raise Conflict(_STALE)
            keep(upload)
            _record(loading, [importer.right for importer, _ in work], restated)
            upload.summary = summary | {"options": answers} | ({"ticket": ticket} if ticket else {})
            report.upload = upload.pk
            upload.save(update_fields=["summary"])
            audit.record(actor, "imported", ", ".join(report.tallies), upload=upload.pk, tables=summary["tables"])
    return report
