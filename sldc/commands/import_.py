"""Load files, folders and zips, all or nothing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.document import Grid, Heading
from common.calc.wording import counted
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", nargs="+", type=Path)
    parser.add_argument("--preview", action="store_true", help="show what would change, and change nothing")


def run(options: Namespace) -> None:
    startup.open_database()
    from common.access import SYSTEM
    from common.importing import import_files
    from common.tables.sources import read_paths

    report = import_files(SYSTEM, read_paths(options.paths), preview=options.preview)
    for warning in report.warnings:
        output.warn(f"Warning: {warning}")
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
    output.say("Block tables are counted in days.")
    if options.preview or not report.changed:
        output.say("Nothing was changed.")
