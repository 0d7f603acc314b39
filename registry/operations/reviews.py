"""Says what a change of people or of rules would do, for the second person who must confirm it.

Whoever can take over the account of someone who confirms proposals can be their own second person. So besides giving
such a role, a new password link, a new email address and a reset of one-time codes wait too.
"""

import difflib
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from common import locks
from common.access import Actor, Right, require
from registry.calc import rulebook_text
from registry.models.people import RIGHTS, Role, User
from registry.models.proposals import CONFIRMING_RIGHTS, Proposal
from registry.models.rulebooks import OwnRulebook, StateEra
from registry.operations.second_person import Review

CONFIRMING_ROLES = [role for role, own in RIGHTS.items() if any(map(own.intersection, CONFIRMING_RIGHTS.values()))]


def is_promotion(before: str, after: str) -> bool:
    """Whether a change of role lets an account confirm, which until now one administrator could have taken over."""
    return before not in CONFIRMING_ROLES and after in CONFIRMING_ROLES


def _particulars(name: str, email: str) -> list[str]:
    return [f"Name: {name or 'not given'}.", f"Email address, to which password links go: {email or 'none'}."]


def _stored(person: User) -> User:
    locks.hold("people")
    return User.objects.get(pk=person.pk)


def new_person(
    actor: Actor, now: Any = None, *, username: str, role: str, name: str = "", email: str = "", **more: Any
) -> Review | None:
    if role not in CONFIRMING_ROLES:
        return None
    return Review(Proposal.Kind.PEOPLE, f"Add {username} as an {Role(role).label}", _particulars(name, email))


def changed_person(
    actor: Actor, person: User, *, name: str, email: str, role: str, entities: Sequence[str]
) -> Review | None:
    user = _stored(person)
    if role not in CONFIRMING_ROLES or (role == user.role and (email == user.email or user.pk == actor.pk)):
        return None
    change = f"Make {user.username} an {Role(role).label}"
    summary = change if role != user.role else f"Change the email address of {user.username}"
    before = f"Until now: {user.get_role_display()}, with the email address {user.email or 'blank'}."
    effects = [*_particulars(name, email), before]
    if is_promotion(user.role, role):
        effects.append("Their password, sessions and API tokens end, and they choose a new password by a new link.")
    return Review(Proposal.Kind.PEOPLE, summary, effects)


def access_to_account(action: str) -> Callable[..., Review | None]:
    """Returns the review of an action on someone's account. `action` has a place for the username."""

    def review(actor: Actor, person: User, now: Any = None) -> Review | None:
        user = _stored(person)
        if user.role not in CONFIRMING_ROLES or user.pk == actor.pk:
            return None
        effects = [f"Role: {user.get_role_display()}.", *_particulars(user.first_name, user.email)]
        return Review(Proposal.Kind.PEOPLE, action.format(user.username), effects)

    return review


def rulebook_change(name: str, before: str | None, after: str) -> tuple[str, str]:
    """Returns a sentence on a rulebook's new version, and its text: whole if it is new, or else what differs."""
    if before is None:
        return f"A new rulebook, {name}, is stored. Its text is below.", after
    lines = difflib.unified_diff(before.splitlines(), after.splitlines(), name, name, "stored", "proposed", 6, "")
    sentence = f"The rulebook {name} is replaced, for every date on which it is followed. What differs is below."
    return sentence, "\n".join(lines)


def followed_from(name: str, day: date) -> str:
    return f"The State follows {name} from {day:%d %b %Y}. Drafts for that day and later ones will use it."


def amendment(actor: Actor, text: str, place: str, follow_from: date | None = None) -> Review | None:
    """Until the State has chosen its first rulebook there are no rules to change."""
    require(actor, Right.EDIT_REGISTRY)
    locks.hold("import")
    name, effects, shown = rulebook_text.parse(text, place).head.name, [], ""
    before = OwnRulebook.objects.filter(name=name).order_by("pk").values_list("text", flat=True).last()
    if before != text:
        sentence, shown = rulebook_change(name, before, text)
        effects.append(sentence)
    if follow_from:
        effects.append(followed_from(name, follow_from))
    if not (effects and StateEra.objects.exists()):
        return None
    return Review(Proposal.Kind.RULES, f"Amend the rules with {name}", effects, shown)
