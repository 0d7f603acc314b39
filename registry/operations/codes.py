"""One-time codes from an authenticator app."""

from collections.abc import Collection

from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from common import audit, locks
from common.access import Actor, Right, require
from common.errors import Conflict, InputError
from registry.models.people import Role, SignInPolicy, User
from registry.operations import reviews
from registry.operations.people import held
from registry.operations.second_person import reviews_arguments
from registry.queries.people import device_of, must_use_codes, roles_needing_codes

_WRONG = "That code is wrong, or has been used. Enter the one that the app shows now."


def unsaved_device(user: User, key: str) -> TOTPDevice:
    return TOTPDevice(user=user, key=key, name="authenticator")


@transaction.atomic
def turn_on(user: User, key: str, code: str) -> TOTPDevice:
    locks.hold(f"codes {user.pk}")
    if device_of(user):
        raise Conflict("One-time codes are already on.")
    device = unsaved_device(user, key)
    device.save()
    if not device.verify_token(code):
        raise InputError(_WRONG, field="code")
    audit.record(user, "turned on one-time codes", user.username)
    return device


def check_code(user: User, code: str) -> TOTPDevice:
    """Each wrong code doubles the wait for the next try. Call it outside a transaction, which would undo the count."""
    with transaction.atomic():
        locks.hold(f"codes {user.pk}")
        if (device := device_of(user)) is None:
            raise Conflict("One-time codes are not on.")
        if not device.verify_is_allowed()[0]:
            raise InputError("Too many wrong codes. Wait a little, then try again.", field="code")
        is_right = device.verify_token(code)
        if is_right:
            audit.record(user, "gave one-time code", user.username)
        else:
            audit.record_refusal(user, "failed one-time code", user.username)
    if not is_right:
        raise InputError(_WRONG, field="code")
    return device


def turn_off(user: User, code: str) -> None:
    if must_use_codes(user):
        raise Conflict("The SLDC requires one-time codes of your role.")
    device = check_code(user, code)
    with transaction.atomic():
        device.delete()
        audit.record(user, "turned off one-time codes", user.username)


@reviews_arguments(reviews.access_to_account("Reset the one-time codes of {}"))
@transaction.atomic
def reset_codes(actor: Actor, person: User) -> None:
    """For a lost phone. The sessions that it let in end."""
    user = held(actor, person)
    if TOTPDevice.objects.filter(user=user).delete()[0]:
        audit.record(actor, "reset one-time codes", user.username)


@transaction.atomic
def require_of_roles(actor: Actor, roles: Collection[str]) -> None:
    """Makes these the roles that must use one-time codes."""
    require(actor, Right.ADMINISTER)
    if unknown := set(roles) - set(Role.values):
        raise InputError(f"{min(unknown)!r} is not one of the roles {', '.join(Role.values)}.", field="roles")
    locks.hold("people")
    if (before := roles_needing_codes()) != set(roles):
        others = sorted(set(roles) - {Role.APPROVER})
        policy = {"approvers_need_codes": Role.APPROVER in roles, "roles_needing_codes": others}
        SignInPolicy.objects.update_or_create(policy, pk=1)
        audit.record(actor, "changed sign-in policy", "one-time codes", before=sorted(before), after=sorted(roles))


def require_of_approvers(actor: Actor, is_required: bool) -> None:
    approvers, others = {Role.APPROVER.value}, roles_needing_codes()
    require_of_roles(actor, others | approvers if is_required else others - approvers)
