"""Load a backup into an empty database."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.calc.wording import counted
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="FILE.zip", type=Path)
    parser.add_argument(
        "--skip-damaged-files", action="store_true", help="restore the rest if a stored file in the backup is damaged"
    )


def run(options: Namespace) -> None:
    startup.open_database()
    from registry.models.certificates import Certificate
    from registry.operations.signing import key_path
    from sldc.backups import restore

    rows, files = restore(options.path, skip_damaged_files=options.skip_damaged_files)
    if Certificate.objects.exists() and not key_path().exists():
        output.warn(
            "A backup holds no private key. Earlier statements still verify. To go on signing as before, run "
            "`sldc certificate --load FILE.p12` or put back signing-key.pem; otherwise a new key will be made."
        )
    if options.json:
        output.print_json({"rows": rows, "files": files})
    else:
        output.say(f"Restored {counted(rows, 'row')} and {counted(files, 'file')}.")
