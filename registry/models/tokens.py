"""API tokens, and the actor that a token stands for."""

from datetime import datetime
from functools import cached_property

from django.db import models

from common.access import Right
from registry.models.entities import Entity, ids_acted_for
from registry.models.people import User

_READING = {
    *(Right.SIGNED_IN, Right.SEE_ALL, Right.SEE_DRAFTS, Right.SEE_AUDIT),
    *(Right.SEE_METERS, Right.SEE_SCHEDULES, Right.SEE_STATEMENTS, Right.SEE_DUES),
}
# Approving, deciding and managing people stay with a person who has signed in.
_WRITING = {
    *(Right.SUBMIT, Right.SCHEDULE, Right.UPLOAD, Right.UPLOAD_METERS, Right.EDIT_METERS),
    *(Right.SETTLE, Right.KEEP_LEDGER, Right.EDIT_REGISTRY, Right.REGISTER_METERS),
}
_OF_AN_ENTITY = (_READING - {Right.SEE_ALL, Right.SEE_DRAFTS, Right.SEE_AUDIT}) | {Right.SUBMIT}


class Token(models.Model):
    """Lets a system call the API. Only the hash of its secret is kept."""

    class Scope(models.TextChoices):
        WRITE = "write", "Read and submit"
        READ = "read", "Read only"
        METERS = "meters", "Send meter data only"

    name = models.CharField(max_length=100)
    maker = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    # Null for State-wide work by the SLDC or the transmission utility.
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    scope = models.CharField(max_length=10, choices=Scope)
    sha256 = models.CharField(max_length=64, unique=True)
    # The secret's last characters, by which people tell their tokens apart.
    ending = models.CharField(max_length=4)
    made_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    used_at = models.DateTimeField(null=True)

    @cached_property
    def maker_stands(self) -> bool:
        """Whether its maker could make it today."""
        if self.entity_id is None:
            return self.maker.can(Right.UPLOAD)
        return self.maker.can(Right.SUBMIT) and self.entity in self.maker.entities.all()

    def standing(self, now: datetime) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at <= now else "live" if self.maker_stands else "lapsed"

    @cached_property
    def bearer(self) -> "Bearer":
        return Bearer(self)


_RIGHTS: dict[str, set[Right]] = {
    Token.Scope.WRITE: _READING | _WRITING,
    Token.Scope.READ: _READING,
    Token.Scope.METERS: {Right.SIGNED_IN, Right.SEE_METERS, Right.UPLOAD, Right.UPLOAD_METERS},
}


class Bearer:
    """Whoever presents a token: an actor with the rights that its scope, its entity and its maker all allow."""

    is_authenticated = True

    def __init__(self, token: Token) -> None:
        self.token, self.token_id, self.pk = token, token.pk, token.maker_id
        self.label = f"{token.maker.label} (token {token.pk})"

    def can(self, right: Right) -> bool:
        token = self.token
        is_in_scope = right in _RIGHTS[token.scope] and (token.entity_id is None or right in _OF_AN_ENTITY)
        return is_in_scope and token.revoked_at is None and token.maker_stands and token.maker.can(right)

    def entity_ids(self) -> frozenset[int]:
        return self._entity_ids

    @cached_property
    def _entity_ids(self) -> frozenset[int]:
        return ids_acted_for([(entity.pk, entity.kind)] if (entity := self.token.entity) else [])
