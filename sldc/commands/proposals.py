"""List what waits for a second person, or confirm or reject it as the SLDC."""

from argparse import ArgumentParser, Namespace
from typing import Any

from common.calc.document import Grid, Heading
from common.errors import InputError
from sldc import output, startup


def configure(parser: ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--show", type=int, metavar="N", help="say what that proposal does")
    action.add_argument("--confirm", type=int, metavar="N")
    action.add_argument("--reject", type=int, metavar="N")
    action.add_argument("--turn-on", action="store_true", help="turn the second person on, after an upgrade")
    parser.add_argument("--remark", default="", help="needed to reject")


def _described(proposal: Any) -> dict[str, Any]:
    names = ("id", "kind", "standing", "summary", "proposed_by", "effects", "advice", "text")
    return {name: getattr(proposal, name) for name in names}


def _list(options: Namespace) -> None:
    from registry.queries.proposals import proposals, second_person_is_on

    waiting, is_on = list(proposals().filter(standing="waiting").order_by("pk")), second_person_is_on()
    if options.json:
        output.print_json({"second_person": is_on, "waiting": list(map(_described, waiting))})
        return
    output.say(f"The second person is {'on' if is_on else 'off'}.{'' if waiting else ' Nothing is waiting.'}")
    if waiting:
        rows = [(str(one.pk), one.proposed_by, one.summary) for one in waiting]
        output.print_grid(Grid([Heading("No."), Heading("Proposed by"), Heading("Proposal")], rows))


def run(options: Namespace) -> None:
    startup.open_database()
    from django.conf import settings
    from django.utils import timezone

    from common.access import SYSTEM
    from registry.models.people import User
    from registry.operations import passwords, second_person
    from registry.operations.proposals import decide
    from registry.queries.proposals import proposals

    if options.turn_on:
        second_person.turn_on(SYSTEM)
    action = next((name for name in ("show", "confirm", "reject") if getattr(options, name) is not None), None)
    if action is None:
        _list(options)
        return
    found, link = proposals().filter(pk=getattr(options, action)), None
    if not found.exists():
        raise InputError(f"There is no proposal {getattr(options, action)}.")
    if action != "show":
        result = decide(SYSTEM, found.get(), decision=action, remark=options.remark, now=timezone.now())
        link = settings.PUBLIC_URL + passwords.link_path(result) if isinstance(result, User) else None
    proposal = found.get()
    if options.json:
        output.print_json(_described(proposal) | {"password_link": link})
        return
    output.say(f"Proposal {proposal.pk}, {proposal.standing.replace('_', ' ')}: {proposal.summary}")
    for line in filter(None, (*proposal.effects, *proposal.advice, *proposal.text.splitlines())):
        output.say(f"  {line}")
    if link:
        output.say(f"Give this link to that person, who chooses a password with it: {link}")
