"""Makes and revokes API tokens."""

import secrets
from datetime import datetime, timedelta

from django.db import transaction
from django.urls import reverse

from common import audit, locks
from common.access import Actor, Right, require
from common.errors import Conflict, Forbidden, InputError
from registry.models.entities import Entity
from registry.models.people import User
from registry.models.tokens import Token
from registry.operations.notices import notify
from registry.queries.tokens import digest, visible_tokens

MAKERS = (Right.SUBMIT, Right.UPLOAD)
USUAL_DAYS, MOST_DAYS = 90, 366
MOST_LIVE = 100
# Last use is shown to the minute at best, and a write for every request would queue readers behind writers.
_USE_NOTED_EVERY = timedelta(minutes=10)


def scopes_for(maker: User) -> list[Token.Scope]:
    return [scope for scope in Token.Scope if scope != Token.Scope.METERS or maker.can(Right.UPLOAD_METERS)]


@transaction.atomic
def make_token(
    actor: Actor, *, maker: User, name: str, entity: Entity | None, scope: str, days: int, now: datetime
) -> tuple[Token, str]:
    """The token and its secret, which is not kept. Only the command line may make one for someone else."""
    if actor.pk is not None and actor != maker:
        raise Forbidden("You may make a token only for yourself.")
    if not any(map(maker.can, MAKERS)):
        raise Forbidden(f"{maker.label} may not make tokens: that needs an active role that submits or uploads.")
    if not (name := name.strip()) or len(name) > 100 or not name.isprintable():
        raise InputError("Name the system that will use it, in up to 100 printable characters.", field="name")
    if scope not in scopes_for(maker):
        raise InputError(f"The scope must be one of {', '.join(scopes_for(maker))}.", field="scope")
    if not 1 <= days <= MOST_DAYS:
        raise InputError(f"A token lasts from 1 to {MOST_DAYS} days.", field="days")
    secret = f"sldc_{secrets.token_urlsafe(32)}"
    token = Token(name=name, maker=maker, entity=entity, scope=scope, sha256=digest(secret), ending=secret[-4:])
    if not token.maker_stands:
        wanted = "one entity that they submit for" if maker.can(Right.SUBMIT) else "the whole State, with no entity"
        raise InputError(f"A token of {maker.label} is for {wanted}.", field="entity")
    locks.hold(f"tokens {maker.pk}")
    if maker.tokens.filter(revoked_at=None, expires_at__gt=now).count() >= MOST_LIVE:
        raise Conflict(f"A person may have {MOST_LIVE} live tokens. Revoke one first.")
    token.made_at, token.expires_at = now, now + timedelta(days=days)
    token.save()
    audit.record(
        actor, "made token", name, token=token.pk, maker=maker.label, entity=entity and entity.code, scope=scope
    )
    if entity:
        notify(f"{maker.label} made an API token for {entity.code}", url=reverse("tokens"), entity_ids=[entity.pk])
    return token, secret


@transaction.atomic
def revoke_token(actor: User, token: Token, now: datetime) -> None:
    require(actor, *MAKERS, Right.ADMINISTER)
    if not visible_tokens(actor).filter(pk=token.pk).exists():
        raise Forbidden("You may not revoke that token.")
    _revoke(actor, token, now)


def revoke_tokens_of(actor: Actor, maker: User, now: datetime) -> None:
    """For a retirement or a promotion, so that old tokens neither come back nor gain the new role's rights."""
    for token in maker.tokens.all():
        _revoke(actor, token, now)


def _revoke(actor: Actor, token: Token, now: datetime) -> None:
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now):
        audit.record(actor, "revoked token", token.name, token=token.pk)


def note_use(token: Token, now: datetime) -> None:
    if token.used_at is None or now - token.used_at > _USE_NOTED_EVERY:
        Token.objects.filter(pk=token.pk).update(used_at=now)
