"""Make an API token for a person, and print it once."""

from argparse import ArgumentParser, Namespace

from common.errors import InputError
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("username", metavar="PERSON", help="who answers for it; it can do no more than they can")
    parser.add_argument("--name", required=True, help="the system that will use it")
    parser.add_argument("--entity", help="the entity that it is for, if the person submits for several")
    parser.add_argument("--scope", choices=("write", "read", "meters"), default="write")
    parser.add_argument("--days", type=int, help="how long it lasts: 90 unless given, and at most 366")


def run(options: Namespace) -> None:
    startup.open_database()
    from django.utils import timezone

    from common.access import SYSTEM, Right
    from registry.models.people import User
    from registry.operations.tokens import USUAL_DAYS, make_token
    from registry.queries.entities import entities_by_code

    if (maker := User.objects.filter(username=options.username).first()) is None:
        raise InputError(f"There is no person named {options.username!r}.")
    own = list(maker.entities.all()) if maker.can(Right.SUBMIT) else []
    entity = own[0] if len(own) == 1 else None
    if options.entity and (entity := entities_by_code().get(options.entity)) is None:
        raise InputError(f"{options.entity!r} is not a registered entity.")
    days = USUAL_DAYS if options.days is None else options.days
    token, secret = make_token(
        SYSTEM, maker=maker, name=options.name, entity=entity, scope=options.scope, days=days, now=timezone.now()
    )
    expires_at = timezone.localtime(token.expires_at)
    if options.json:
        output.print_json({"token": secret, "entity": entity and entity.code, "expires_at": expires_at.isoformat()})
    else:
        output.warn(f"It expires on {expires_at:%d %b %Y}. Copy it now: it cannot be shown again.")
        output.say(secret)
