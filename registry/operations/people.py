"""An administrator's work on people."""

import secrets
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from axes.utils import reset
from django.core import signing
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, locks
from common.access import SYSTEM, Actor, Right, require
from common.errors import Conflict, InputError
from registry.models.entities import Entity
from registry.models.people import RIGHTS, OpenIdIdentity, Role, User
from registry.operations import passwords, reviews
from registry.operations.second_person import Reviewed, reviews_arguments
from registry.operations.tokens import revoke_tokens_of
from registry.queries.entities import entities_by_code
from registry.queries.people import HAS_NO_PASSWORD

_FIRST = "first administrator"
FIRST_LINK_HOURS = 24


def new_password() -> str:
    return "-".join(secrets.token_hex(3) for _ in range(3))


def _entities_for(role: str, codes: Sequence[str]) -> list[Entity]:
    if role not in Role.values:
        raise InputError(f"{role!r} is not one of the roles {', '.join(Role.values)}.", field="role")
    known = entities_by_code()
    if unknown := [code for code in codes if code not in known]:
        raise InputError(f"{unknown[0]!r} is not a registered entity.", field="entities")
    if not codes and Right.SEE_ALL not in RIGHTS[role] and role != Role.TRANSMISSION:
        raise InputError("This role needs the entity that the person works for.", field="entities")
    return [known[code] for code in codes]


def _save(user: User) -> None:
    try:
        user.full_clean()
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise InputError(f"{field}: {messages[0]}", field=field) from error
    user.save()


def held(actor: Actor, person: User) -> User:
    """The person as now stored, for an administrator to change inside a transaction."""
    require(actor, Right.ADMINISTER)
    locks.hold("people")
    return User.objects.get(pk=person.pk)


@transaction.atomic
def add_person(
    actor: Actor,
    *,
    username: str,
    role: str,
    entities: Sequence[str] = (),
    email: str = "",
    name: str = "",
    password: str | None = None,
) -> User:
    """With no password, the person cannot sign in until one is set."""
    require(actor, Right.ADMINISTER)
    locks.hold("people")
    own = _entities_for(role, entities)
    # The audit trail names people by username, so no two may look alike.
    if username.lower() == SYSTEM.label or User.objects.filter(username__iexact=username).exists():
        raise InputError(f"The username {username} already exists.", field="username")
    user = User(username=username, role=role, email=email, first_name=name)
    user.set_password(password)
    _save(user)
    user.entities.set(own)
    audit.record(actor, "added person", username, role=role, entities=list(entities))
    return user


@reviews_arguments(reviews.new_person)
@transaction.atomic
def invite(actor: Actor, now: datetime, **details: Any) -> User:
    user = add_person(actor, **details)
    passwords.queue_link(user, now)
    return user


@reviews_arguments(reviews.access_to_account("Issue a new password link for {}"))
@transaction.atomic
def renew_link(actor: Actor, person: User, now: datetime) -> User:
    """Cancels the person's password, sessions and earlier links, so that a new link is the only way in."""
    user = held(actor, person)
    if not user.is_active:
        raise Conflict(f"{user.username} is retired.")
    if user.pk == actor.pk:
        raise Conflict("Change your own password under Your account.")
    passwords.cancel_password(user)
    passwords.queue_link(user, now)
    audit.record(actor, "issued password link", user.username)
    return user


def _keep_an_administrator(leaving: User, field: str | None = None) -> None:
    others = (
        User.objects.filter(role=Role.ADMINISTRATOR, is_active=True).exclude(HAS_NO_PASSWORD).exclude(pk=leaving.pk)
    )
    if leaving.role == Role.ADMINISTRATOR and leaving.is_active and not others.exists():
        message = f"{leaving.username} is the last administrator. Invite another, and wait until they set a password."
        raise Conflict(message, field=field)


def _details(user: User) -> dict[str, Any]:
    codes = sorted(user.entities.values_list("code", flat=True))
    return {"name": user.first_name, "email": user.email, "role": user.role, "entities": codes}


@reviews_arguments(reviews.changed_person)
@transaction.atomic
def edit_person(
    actor: Actor, person: User, *, name: str, email: str, role: str, entities: Sequence[str]
) -> User | None:
    """Returns the person if they now need a password link."""
    user = held(actor, person)
    own, before = _entities_for(role, entities), _details(user)
    if role != Role.ADMINISTRATOR:
        _keep_an_administrator(user, "role")
    if email != user.email:
        OpenIdIdentity.objects.filter(user=user).delete()
    user.first_name, user.email, user.role = name, email, role
    _save(user)
    user.entities.set(own)
    if (after := _details(user)) != before:
        audit.record(actor, "changed person", user.username, before=before, after=after)
    if not (isinstance(actor, Reviewed) and reviews.is_promotion(before["role"], role)):
        return None
    # The administrator may have chosen this account's password, or made its tokens, when that needed nobody else.
    now = timezone.now()
    revoke_tokens_of(actor, user, now)
    return renew_link(actor, user, now) if user.is_active else None


@transaction.atomic
def retire(actor: Actor, person: User, now: datetime) -> None:
    user = held(actor, person)
    if not user.is_active:
        return
    _keep_an_administrator(user)
    user.is_active = False
    user.save(update_fields=["is_active"])
    # No session or link comes back if the person is reinstated.
    passwords.cancel_password(user)
    revoke_tokens_of(actor, user, now)
    audit.record(actor, "retired person", user.username)


@reviews_arguments(reviews.access_to_account("Reinstate {}"))
@transaction.atomic
def reinstate(actor: Actor, person: User, now: datetime) -> User:
    user = held(actor, person)
    if user.is_active:
        raise Conflict(f"{user.username} is not retired.")
    User.objects.filter(pk=user.pk).update(is_active=True)
    audit.record(actor, "reinstated person", user.username)
    return renew_link(actor, user, now)


@transaction.atomic
def unlock(actor: Actor, person: User) -> None:
    user = held(actor, person)
    if reset(username=user.username):
        audit.record(actor, "unlocked person", user.username)


def first_administrator_path() -> str | None:
    """The way in to a new installation. There is none once anybody exists."""
    if User.objects.exists():
        return None
    return reverse("first-administrator", query={"token": signing.dumps(1, salt=_FIRST)})


def opens_first_administrator(token: str) -> bool:
    try:
        signing.loads(token, salt=_FIRST, max_age=FIRST_LINK_HOURS * 3600)
    except signing.BadSignature:
        return False
    return not User.objects.exists()


@transaction.atomic
def add_first_administrator(token: str, **details: Any) -> User:
    locks.hold("people")
    if not opens_first_administrator(token):
        raise Conflict("This link has been used, or has expired.")
    return add_person(SYSTEM, role=Role.ADMINISTRATOR, **details)
