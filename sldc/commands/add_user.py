"""Add a person, and print a generated password."""

from argparse import ArgumentParser, Namespace

from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("username", metavar="NAME")
    parser.add_argument("--role", required=True, help="administrator, accountant, approver, entity_submitter, ...")
    parser.add_argument("--entity", action="append", default=[], help="an entity that the person works or trades for")
    parser.add_argument("--email", default="")


def run(options: Namespace) -> None:
    startup.open_database()
    from common.access import SYSTEM
    from registry.operations.people import add_person, new_password

    password = new_password()
    add_person(
        SYSTEM,
        username=options.username,
        role=options.role,
        entities=options.entity,
        email=options.email,
        password=password,
    )
    if options.json:
        output.print_json({"username": options.username, "password": password})
    else:
        output.say(f"Added {options.username}, with the password {password}")
