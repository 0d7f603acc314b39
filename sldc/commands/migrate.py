"""Bring the database up to this release, as its owner, and prepare the role that the servers use."""

import os
from argparse import ArgumentParser, Namespace

from common.errors import InputError
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--app-role",
        metavar="NAME",
        help="a PostgreSQL role that may only read and write rows; its password is taken from POSTGRES_APP_PASSWORD",
    )


def run(options: Namespace) -> None:
    password = os.environ.get("POSTGRES_APP_PASSWORD", "")
    if options.app_role is not None and not password:
        raise InputError("Set POSTGRES_APP_PASSWORD to the password that the role is to have.")
    startup.open_database()
    if options.app_role is not None:
        from common import database_role

        database_role.prepare(options.app_role, password)
    if options.json:
        output.print_json({"ok": True, "app_role": options.app_role})
    else:
        output.say(
            "The database is up to date." + (f" The role {options.app_role} is ready." if options.app_role else "")
        )
