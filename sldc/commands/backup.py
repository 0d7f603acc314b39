"""Write the database and the stored files to one zip, which restores on either engine."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.wording import counted
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE.zip", type=Path)


def run(options: Namespace) -> None:
    startup.open_database()
    from sldc.backups import back_up

    rows, files = back_up(options.path)
    if options.json:
        output.print_json({"path": options.path, "rows": rows, "files": files})
    else:
        output.say(f"Wrote {counted(rows, 'row')} and {counted(files, 'file')} to {options.path}")
