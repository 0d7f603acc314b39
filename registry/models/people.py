"""People, their roles, and the rights that each role has."""

from functools import cached_property

from django.contrib.auth.models import AbstractUser
from django.db import models

from common.access import Right
from registry.models.entities import Entity, ids_acted_for


class Role(models.TextChoices):
    SCHEDULER = "scheduler", "SLDC scheduler"
    METER_OPERATOR = "meter_operator", "SLDC meter-data operator"
    ACCOUNTANT = "accountant", "SLDC accountant"
    APPROVER = "approver", "SLDC approver"
    ADMINISTRATOR = "administrator", "SLDC administrator"
    ENTITY_SUBMITTER = "entity_submitter", "Entity staff"
    ENTITY_READER = "entity_reader", "Entity staff, read only"
    TRADER = "trader", "Trader for Discoms"
    TRANSMISSION = "transmission", "Transmission utility staff"
    COMMITTEE = "committee", "Committee member"
    AUDITOR = "auditor", "Auditor"


_ENTITY = {Right.SEE_METERS, Right.SEE_SCHEDULES, Right.SEE_STATEMENTS, Right.SEE_DUES}
_SLDC = _ENTITY | {Right.SEE_ALL, Right.SEE_DRAFTS}
RIGHTS: dict[str, set[Right]] = {
    Role.SCHEDULER: _SLDC | {Right.SCHEDULE, Right.UPLOAD},
    Role.METER_OPERATOR: _SLDC | {Right.UPLOAD_METERS, Right.EDIT_METERS, Right.REGISTER_METERS, Right.UPLOAD},
    Role.ACCOUNTANT: _SLDC | {Right.SETTLE, Right.KEEP_LEDGER, Right.UPLOAD},
    Role.APPROVER: _SLDC | {Right.APPROVE, Right.SEE_AUDIT},
    Role.ADMINISTRATOR: _SLDC
    | {Right.ADMINISTER, Right.EDIT_REGISTRY, Right.REGISTER_METERS, Right.SEE_AUDIT, Right.UPLOAD},
    Role.ENTITY_SUBMITTER: _ENTITY | {Right.SUBMIT},
    Role.ENTITY_READER: _ENTITY,
    Role.TRADER: _ENTITY | {Right.SUBMIT},
    Role.TRANSMISSION: {Right.SEE_METERS, Right.SEE_SCHEDULES, Right.UPLOAD_METERS, Right.UPLOAD},
    Role.COMMITTEE: _SLDC | {Right.COMMITTEE, Right.SEE_AUDIT},
    Role.AUDITOR: _SLDC | {Right.SEE_AUDIT},
}


class User(AbstractUser):
    role = models.CharField(max_length=20, choices=Role, default=Role.ENTITY_READER)
    # The entities that this person works or trades for. SLDC staff have none.
    entities = models.ManyToManyField(Entity, blank=True, related_name="people")

    @property
    def label(self) -> str:
        return self.username

    def can(self, right: Right) -> bool:
        return self.is_active and (right is Right.SIGNED_IN or right in RIGHTS[self.role])

    @cached_property
    def _entity_ids(self) -> frozenset[int]:
        return ids_acted_for(self.entities.values_list("pk", "kind"))

    def entity_ids(self) -> frozenset[int]:
        return self._entity_ids


class SignInPolicy(models.Model):
    """What the SLDC asks of people who sign in. There is at most one row."""

    approvers_need_codes = models.BooleanField(default=False)
    # The other roles that must use one-time codes.
    roles_needing_codes = models.JSONField(default=list)


class PastPassword(models.Model):
    """The hash of a password that a person used to have, kept so that they cannot choose it again."""

    user = models.ForeignKey(User, models.CASCADE, related_name="past_passwords")
    password = models.CharField(max_length=128)


class OpenIdIdentity(models.Model):
    """Who a person is to the single sign-on provider. It is recorded when they first sign in through it."""

    user = models.OneToOneField(User, models.CASCADE, related_name="openid_identity")
    issuer = models.TextField()
    subject = models.CharField(max_length=255)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="one_person_to_an_identity")]
