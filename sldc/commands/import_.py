"""Load files, folders and zips, all or nothing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.calc.document import Grid, Heading
from common.calc.wording import counted
from common.errors import InputError
from common.tables.options import OPTIONS
from sldc import output, startup

if TYPE_CHECKING:
    from common.importing import Report


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", nargs="+", type=Path)
    parser.add_argument("--preview", action="store_true", help="show what would change, and change nothing")
    answers = parser.add_argument_group("what a file cannot say for itself")
    for option in OPTIONS.values():
        takes: dict[str, Any] = {"choices": list(option.choices)} if option.choices else {}
        answers.add_argument(
            option.flag, help=option.help, **({"action": "store_true"} if option.kind == "flag" else takes)
        )
    mapping = parser.add_argument_group("saving a column mapping, under the name given with --mapping")
    mapping.add_argument("--map", action="append", default=[], metavar="COLUMN=HEADING", help="may be repeated")
    mapping.add_argument("--table", default="", help="the table that the layout holds (default: load_survey)")


def _import(options: Namespace) -> "Report":
    from django.db import transaction

    from common.access import SYSTEM
    from common.importing import import_files
    from common.mappings import save_mapping
    from common.tables.sources import read_paths

    files, answers = read_paths(options.paths), {name: getattr(options, name) for name in OPTIONS}
    if options.table and not options.map:
        raise InputError("--table names the table of a new mapping, so give --mapping and at least one --map with it.")
    if not options.map:
        return import_files(SYSTEM, files, options=answers, preview=options.preview)
    if not options.mapping or not all("=" in pair for pair in options.map):
        raise InputError("Write each --map as COLUMN=HEADING, and name the mapping with --mapping.")
    with transaction.atomic():
        headings = dict(pair.split("=", 1) for pair in options.map)
        save_mapping(
            SYSTEM, name=options.mapping, table=options.table or "load_survey", headings=headings, options=answers
        )
        report = import_files(SYSTEM, files, options=answers, preview=options.preview)
        transaction.set_rollback(options.preview)
    return report


def run(options: Namespace) -> None:
    startup.open_database()
    report = _import(options)
    for label, lines in (("Left out", report.left_out), ("Warning", report.warnings), ("Note", report.notes)):
        for line in lines:
            output.warn(f"{label}: {line}")
    if passed := report.passed_over:
        output.warn(
            f"Passed over {counted(len(passed), 'file')}: {', '.join(passed[:3])}{', ...' if passed[3:] else ''}"
        )
    if options.json:
        output.print_json(report.as_json())
        return
    rows = [(name, tally.added, tally.changed, tally.unchanged) for name, tally in report.tallies.items()]
    output.print_grid(
        Grid([Heading("Table"), *(Heading(title, 0) for title in ("Added", "Changed", "Unchanged"))], rows)
    )
    for line in (
        "Block tables are counted in days.",
        *(report.read_as if options.preview else ()),
        *report.spans,
        *report.changes,
    ):
        output.say(line)
    if options.preview or not report.changed:
        output.say("Nothing was changed.")
    else:
        output.say(f"Stored as upload {report.upload}.")
