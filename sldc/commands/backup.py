"""Write the database and the stored files to one zip, which restores on either engine; or check such a zip."""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from common.calc.wording import counted
from common.errors import InputError
from sldc import environment, output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE.zip", type=Path)
    parser.add_argument("--check", action="store_true", help="read an existing backup through; needs no database")


def _check(options: Namespace) -> None:
    from sldc.backup_format import check

    found = check(options.path)
    if options.json:
        output.print_json({"path": options.path, "ok": not found.problems, **asdict(found)})
    if found.problems:
        raise InputError(f"{options.path} is not a whole backup.", found.problems)
    if not options.json:
        taken = f", taken at {found.taken_at}" if found.taken_at else ""
        output.say(f"{options.path} is whole: {counted(found.rows, 'row')} and {counted(found.files, 'file')}{taken}.")


def _nothing_in(place: object) -> InputError:
    return InputError(f"There is nothing to back up in {place}. Check SLDC_DATA_DIR and DATABASE_URL.")


def run(options: Namespace) -> None:
    if options.check:
        return _check(options)
    # Starting Django would create a mistyped folder, and connecting would create a database in it.
    is_embedded = not os.environ.get("DATABASE_URL")
    if not (environment.embedded_database() if is_embedded else environment.data_dir()).exists():
        raise _nothing_in(environment.data_dir())
    startup.start_django()
    from django.db import connection

    from sldc.backups import IncompleteBackup, back_up, has_records

    if not has_records():
        raise _nothing_in(f"the database {connection.settings_dict['NAME']}")
    try:
        rows, files = back_up(options.path)
    except IncompleteBackup as error:
        if options.json:
            rows, files = error.counts
            output.print_json({"path": options.path, "rows": rows, "files": files, "lost": error.lost})
        raise
    if options.json:
        return output.print_json({"path": options.path, "rows": rows, "files": files, "lost": []})
    return output.say(f"Wrote {counted(rows, 'row')} and {counted(files, 'file')} to {options.path}")
