"""Imports: sorts files among the importers that the apps' `imports` modules list, and loads them all or not at all.

A module may also list `AFTER_IMPORT`: functions of the `Loading`, run once everything has been stored.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from django.db import models, transaction

from common import audit, discovery, files, locks, series
from common.access import Actor, Right, require
from common.errors import InputError
from common.jobs import Progress, no_progress
from common.models import DaySeries, Original, Upload
from common.series import Tally
from common.tables import reader
from common.tables.days import gather_days
from common.tables.sheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, read_sheets
from common.tables.sources import File, expand
from common.tables.spec import TableSpec
from common.tables.table import Record, Table


@dataclass
class Report:
    """What an import changed, or would change."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)

    @property
    def changed(self) -> bool:
        return any(tally.added or tally.changed for tally in self.tallies.values())

    def as_json(self) -> dict[str, Any]:
        tables = [{"table": name, **asdict(tally)} for name, tally in self.tallies.items()]
        return {"changed": self.changed, "tables": tables, "warnings": self.warnings, "passed_over": self.passed_over}


@dataclass
class Loading:
    """What an importer works with. `options` holds what a file cannot say for itself."""

    actor: Actor
    upload: Upload
    report: Report
    options: Mapping[str, str]
    # The highest series id when the import began.
    series_before: int = 0
    # The keys of the master rows that were added or corrected, by table.
    touched: dict[str, set[tuple[Any, ...]]] = field(default_factory=dict)

    def stored_series(self) -> models.QuerySet[DaySeries]:
        """The versions that this import has added."""
        return DaySeries.objects.filter(pk__gt=self.series_before, upload=self.upload)

    def count(self, name: str, tally: Tally) -> None:
        total = self.report.tallies.setdefault(name, Tally())
        total += tally

    def warn(self, message: str) -> None:
        self.report.warnings.append(message)

    def store_days(
        self,
        kind: str,
        tables: Sequence[Table],
        channels: Sequence[str],
        *,
        subject: str | None = None,
        part: str | None = None,
    ) -> None:
        """Stores block tables as day series, a channel for each of the named columns."""
        self.count(tables[0].spec.name, Tally())
        for days in gather_days(tables, channels, subject=subject, part=part):
            tally = series.write(kind, days.keys, days.channels, minutes=days.minutes, upload=self.upload)
            self.count(tables[0].spec.name, tally)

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
        candidates = model._default_manager.all() if among is None else among
        stored = {tuple(getattr(row, part) for part in key): row for row in candidates}
        tally, new = Tally(), []
        for identity, (record, fields) in given.items():
            row = stored.get(identity)
            if row is None:
                new.append(model(**fields))
            elif before := {name: getattr(row, name) for name, value in fields.items() if getattr(row, name) != value}:
                after = {name: fields[name] for name in before}
                model._default_manager.filter(pk=row.pk).update(**after)
                audit.record(self.actor, f"corrected {name}", record.place, key=identity, before=before, after=after)
                tally.changed += 1
            else:
                tally.unchanged += 1
                continue
            self.touched.setdefault(name, set()).add(identity)
        tally.added = len(model._default_manager.bulk_create(new, batch_size=500))
        self.count(name, tally)


@dataclass(frozen=True)
class TableImporter:
    """Loads every table of one kind in an import. Lower `order` loads first."""

    spec: TableSpec
    order: int
    right: Right
    load: Callable[[Sequence[Table], Loading], None]


@dataclass(frozen=True)
class FileImporter:
    """Loads files with a format of their own. `claim` picks them out of the import, before tables are looked for."""

    name: str
    order: int
    right: Right
    claim: Callable[[Sequence[File]], list[File]]
    load: Callable[[Sequence[File], Loading], None]


Importer = TableImporter | FileImporter


def importers() -> list[Importer]:
    return sorted(discovery.collect("imports", "IMPORTERS"), key=lambda importer: importer.order)


def records(tables: Sequence[Table]) -> list[Record]:
    return [record for table in tables for record in table.records()]


def _sorted_out(members: list[File], report: Report) -> list[tuple[Importer, list[Any]]]:
    known = importers()
    work: list[list[Any]] = [[] for _ in known]
    for importer, items in zip(known, work, strict=True):
        if isinstance(importer, FileImporter):
            items += importer.claim(members)
            taken = set(map(id, items))
            members = [file for file in members if id(file) not in taken]
    by_name = {
        one.spec.name: (one.spec, items)
        for one, items in zip(known, work, strict=True)
        if isinstance(one, TableImporter)
    }
    specs = [spec for spec, _ in by_name.values()]
    for file in members:
        if file.container and file.suffix not in TEXT_SUFFIXES + WORKBOOK_SUFFIXES:
            report.passed_over.append(file.name)
            continue
        sheets = [(sheet, reader.identify(sheet, specs)) for sheet in read_sheets(file) if not reader.is_empty(sheet)]
        if not sheets:
            raise InputError(f"{file.name}: the file is empty.")
        if not any(spec for _, spec in sheets):
            raise InputError(
                f"{file.name}: neither its name nor its columns are those of a known table ({', '.join(by_name)})."
            )
        for sheet, spec in sheets:
            if spec:
                by_name[spec.name][1].append(reader.parse(sheet, spec))
            else:
                report.passed_over.append(sheet.place)
    return [(importer, items) for importer, items in zip(known, work, strict=True) if items]


def import_files(
    actor: Actor,
    originals: Sequence[File],
    *,
    options: Mapping[str, str] | None = None,
    preview: bool = False,
    progress: Progress = no_progress,
) -> Report:
    """Loads the files in dependency order. With `preview`, reports the same and keeps nothing."""
    report = Report()
    progress(10, "Reading the files")
    work = _sorted_out(expand(originals), report)
    if not work:
        raise InputError("There is nothing to import: no table or known file was found.")
    for importer, _ in work:
        require(actor, importer.right)
    progress(50, "Checking and storing")
    with transaction.atomic():
        locks.hold("import")
        upload = Upload.objects.create(user_id=actor.pk)
        series_before = DaySeries.objects.aggregate(last=models.Max("pk"))["last"] or 0
        loading = Loading(actor, upload, report, options or {}, series_before)
        for importer, items in work:
            importer.load(items, loading)
        for follow_up in discovery.collect("imports", "AFTER_IMPORT"):
            follow_up(loading)
        if preview or not report.changed:
            transaction.set_rollback(True)
            return report
        Original.objects.bulk_create(
            Original(upload=upload, name=file.name, file=files.store(file.content)) for file in originals
        )
        upload.summary = report.as_json()
        upload.save(update_fields=["summary"])
        audit.record(actor, "imported", ", ".join(report.tallies), upload=upload.pk, tables=upload.summary["tables"])
    return report
