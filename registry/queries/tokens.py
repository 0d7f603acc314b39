"""Finds API tokens, by their secret or by who may see them."""

import hashlib

from django.db.models import Q, QuerySet

from common.access import Right
from registry.models.people import Role, User
from registry.models.tokens import Token


def digest(secret: str) -> str:
    """A fast hash is enough, since a secret is 256 random bits and cannot be guessed."""
    return hashlib.sha256(secret.encode()).hexdigest()


def token_for(secret: str) -> Token | None:
    return Token.objects.select_related("maker", "entity").filter(sha256=digest(secret)).first()


def visible_tokens(person: User) -> QuerySet[Token]:
    """Those that a person may see and revoke: their own, and for an entity's staff, every token for that entity."""
    tokens = Token.objects.select_related("maker", "entity").order_by("-pk")
    if person.can(Right.ADMINISTER):
        return tokens
    employers = person.entity_ids() if person.role == Role.ENTITY_SUBMITTER else ()
    return tokens.filter(Q(maker=person) | Q(entity__in=employers))
