"""Write a made-up week of input files, to try the commands on and to copy the layout from."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from common.errors import InputError
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="a new or empty folder")


def run(options: Namespace) -> None:
    folder: Path = options.folder
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder}: it is not empty. Name a new folder.")
    startup.start_django()
    from common.files import write_whole
    from sldc.demo.sample import WEEK, week_files

    files = week_files()
    for file in files:
        write_whole(folder / file.name, file.content)
    if options.json:
        output.print_json({"week": WEEK.first, "files": [folder / file.name for file in files]})
    else:
        output.say(f"Wrote {len(files)} files to {folder}, for the week from {WEEK.first}.")
