"""One-time codes from an authenticator app."""

from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from common import audit, locks
from common.access import Actor, Right, require
from common.errors import Conflict, InputError
from registry.models.people import SignInPolicy, User
from registry.operations.people import held
from registry.queries.people import approvers_need_codes, device_of, must_use_codes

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
        audit.record(user, "gave one-time code" if is_right else "failed one-time code", user.username)
    if not is_right:
        raise InputError(_WRONG, field="code")
    return device


def turn_off(user: User, code: str) -> None:
    if must_use_codes(user):
        raise Conflict("The SLDC requires one-time codes of approvers.")
    device = check_code(user, code)
    with transaction.atomic():
        device.delete()
        audit.record(user, "turned off one-time codes", user.username)


@transaction.atomic
def reset_codes(actor: Actor, person: User) -> None:
    """For a lost phone. The sessions that it let in end."""
    user = held(actor, person)
    if TOTPDevice.objects.filter(user=user).delete()[0]:
        audit.record(actor, "reset one-time codes", user.username)


@transaction.atomic
def require_of_approvers(actor: Actor, is_required: bool) -> None:
    require(actor, Right.ADMINISTER)
    locks.hold("people")
    if approvers_need_codes() != is_required:
        SignInPolicy.objects.update_or_create({"approvers_need_codes": is_required}, pk=1)
        audit.record(actor, "changed sign-in policy", "one-time codes for approvers", required=is_required)
