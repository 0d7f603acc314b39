"""Passwords, and the links that set them. A link dies when the password or the email address changes."""

from datetime import datetime, timedelta

from axes.utils import reset
from django.conf import settings
from django.contrib.auth.hashers import check_password
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.urls import reverse

from common import audit, locks
from common.errors import Conflict, InputError
from registry.models.notices import Notice
from registry.models.people import OpenIdIdentity, User

# Keeps a stranger from filling someone's mailbox.
RESET_INTERVAL = timedelta(minutes=10)
# A new password may not be the present one, nor one of this many before it.
PAST_PASSWORDS = 4
LINK_DAYS = settings.PASSWORD_RESET_TIMEOUT // (24 * 3600)


def link_path(user: User) -> str:
    # In the query, which the JSON access log leaves out.
    return reverse("set-password", query={"person": user.pk, "token": default_token_generator.make_token(user)})


def holder_of_link(person: str, token: str) -> User | None:
    if not (person.isdecimal() and len(person) < 10):
        return None
    user = User.objects.filter(pk=int(person), is_active=True).first()
    return user if default_token_generator.check_token(user, token) else None


def _cancel_unsent_links(user: User) -> None:
    Notice.objects.filter(user=user, sets_password=True, emailed_at=None).delete()


def queue_link(user: User, now: datetime) -> None:
    if settings.EMAIL_HOST and user.email:
        _cancel_unsent_links(user)
        body = (
            f"Your username at the State Load Despatch Centre's portal is {user.username}.\n\n"
            f"The link below lets you choose a password. It works once, for {LINK_DAYS} days. "
            "If you were not expecting it, tell the SLDC."
        )
        Notice.objects.create(user=user, subject="Choose your password", body=body, sets_password=True, created_at=now)


@transaction.atomic
def ask_for_reset(email: str, now: datetime) -> None:
    """Says nothing of whether the address is known."""
    locks.hold("people")
    for user in User.objects.filter(email__iexact=email, is_active=True):
        recent = Notice.objects.filter(user=user, sets_password=True, created_at__gt=now - RESET_INTERVAL)
        if settings.EMAIL_HOST and not recent.exists():
            queue_link(user, now)
            audit.record(user, "was sent a reset link", user.username)


def _remember_password(user: User) -> None:
    if user.password and user.has_usable_password():
        user.past_passwords.create(password=user.password)
        older = list(user.past_passwords.order_by("-pk").values_list("pk", flat=True)[PAST_PASSWORDS:])
        user.past_passwords.filter(pk__in=older).delete()


def cancel_password(user: User) -> None:
    """Ends the person's sessions and links, which are tied to the password, and forgets their single sign-on."""
    _remember_password(user)
    user.set_unusable_password()
    user.save(update_fields=["password"])
    OpenIdIdentity.objects.filter(user=user).delete()


@transaction.atomic
def change_password(user: User, password: str) -> None:
    """Ends the person's other sessions.

    Reuse is refused here and not by the form, which would tell anyone at an open session whether a guess was right.
    """
    used = [user.password, *user.past_passwords.values_list("password", flat=True)]
    if any(check_password(password, encoded) for encoded in used):
        raise InputError("You have used this password before. Choose a new one.", field="password")
    _remember_password(user)
    user.set_password(password)
    user.save(update_fields=["password"])
    _cancel_unsent_links(user)
    reset(username=user.username)
    audit.record(user, "set password", user.username)


@transaction.atomic
def set_password_by_link(person: str, token: str, password: str) -> None:
    locks.hold("people")
    if (user := holder_of_link(person, token)) is None:
        raise Conflict("This link has been used, or has expired.")
    change_password(user, password)
