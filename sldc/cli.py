"""The `sldc` command. Each module of `sldc.commands` is one subcommand, with `configure` and `run`."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from django.db import InterfaceError, OperationalError

from common import discovery
from common.errors import SldcError
from sldc import output


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        self.exit(1, f"{self.prog}: {message}\n")


class _Version(argparse.Action):
    """Looks the version up only when it is asked for, since loading package metadata would slow every command."""

    def __call__(self, parser: argparse.ArgumentParser, *given: Any, **named: Any) -> NoReturn:
        from importlib.metadata import version

        output.say(f"sldc {version('sldc-settlement')}")
        parser.exit()


def collect_garbage_less_often() -> None:
    """Python's default, a pass for every 700 new objects, takes a third of the time on a large State's week."""
    # A year's account keeps a million objects alive, so the pass over recent survivors is made rare too.
    gc.set_threshold(50_000, 50, 1)
    # Nor is there any use in a last pass over every module on the way out.
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    collect_garbage_less_often()
    parser = _Parser(prog="sldc", description="Scheduling, metering and settlement for a State Load Despatch Centre.")
    parser.add_argument("--version", action=_Version, nargs=0, help="print the installed version")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in discovery.submodules("sldc.commands"):
        name = module.__name__.rpartition(".")[2].rstrip("_").replace("_", "-")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.add_argument("--json", action="store_true", help="print only JSON")
        command.set_defaults(run=module.run)
        module.configure(command)
    options = parser.parse_args(arguments)
    try:
        return options.run(options) or 0
    except SldcError as error:
        output.warn(str(error))
    except (OperationalError, InterfaceError) as error:
        hint = " Is its disk full?" if "disk I/O error" in str(error) else ""
        output.warn(f"The database could not be used, and nothing was changed: {str(error).rstrip('.')}.{hint}")
    except BrokenPipeError:
        # Keeps Python from complaining again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        output.warn(f"{error.filename or 'A file'} could not be used: {error.strerror or error}.")
    except KeyboardInterrupt:
        return 130
    return 1
