"""Load a backup into an empty database."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.wording import counted
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE.zip", type=Path)


def run(options: Namespace) -> None:
    startup.open_database()
    from sldc.backups import restore

    rows, files = restore(options.path)
    if options.json:
        output.print_json({"rows": rows, "files": files})
    else:
        output.say(f"Restored {counted(rows, 'row')} and {counted(files, 'file')}.")
