"""Keeps the key that signs statements, and publishes its certificate.

The private key is one file in the data folder, which only its owner can read. It is in no table, so in no backup.
"""

from datetime import datetime
from functools import lru_cache
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, files, locks
from common.access import SYSTEM, Actor, Right, require
from common.calc import signatures
from common.calc.signatures import SigningKey
from common.errors import InputError, SldcError
from registry.models.certificates import Certificate
from registry.models.rulebooks import StateEra
from registry.operations.notices import notify


def key_path() -> Path:
    return Path(settings.DATA_DIR) / "signing-key.pem"


@lru_cache(maxsize=1)
def _parsed(pem: bytes) -> SigningKey:
    return SigningKey.loads(pem)


def stored_key() -> SigningKey | None:
    """Returns the key in use, if there is one yet. The file is read each time, since any process may replace it."""
    try:
        return _parsed(key_path().read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, InputError) as error:
        raise SldcError(
            "The signing key cannot be read, so nothing can be signed. "
            "An administrator must load the certificate again, or make a new key."
        ) from error


def _store(key: SigningKey) -> None:
    with files.writing_whole(key_path()) as partial:
        partial.touch(mode=0o600)
        partial.write_bytes(key.dumps())


def _publish(key: SigningKey) -> tuple[Certificate, bool]:
    certificate = key.certificate
    return Certificate.objects.get_or_create(
        fingerprint=signatures.fingerprint(certificate),
        defaults={
            "subject": signatures.name_in(certificate.subject),
            "issuer": signatures.name_in(certificate.issuer),
            "expires_at": certificate.not_valid_after_utc,
            "pem": signatures.as_pem(certificate).decode(),
        },
    )


def _announce_change(actor: Actor, certificate: Certificate) -> None:
    audit.record(actor, "changed signing certificate", certificate.subject, fingerprint=certificate.fingerprint)
    if Certificate.objects.exclude(pk=certificate.pk).exists():
        body = f"It is {certificate.subject}, with fingerprint {certificate.fingerprint}. Earlier ones stay published."
        for right in (Right.ADMINISTER, Right.APPROVE):
            notify(
                "Statements are now signed with another certificate",
                body=body,
                url=reverse("certificates"),
                right=right,
            )


def _new_key(now: datetime) -> SigningKey:
    state = StateEra.objects.order_by("from_date").values_list("name", flat=True).last()
    return signatures.make_key(f"SLDC, {state}" if state else "SLDC", now)


def signing_key() -> SigningKey:
    """Returns the key to sign with, whose certificate is published. One is made on first use."""
    key = stored_key()
    if key and Certificate.objects.filter(fingerprint=signatures.fingerprint(key.certificate)).exists():
        return key
    with transaction.atomic():
        locks.hold("signing key")
        if (key := stored_key()) is None:
            _store(key := _new_key(timezone.now()))
        certificate, is_new = _publish(key)
        if is_new:
            _announce_change(SYSTEM, certificate)
    return key


@transaction.atomic
def _replace_key(actor: Actor, key: SigningKey) -> Certificate:
    locks.hold("signing key")
    certificate, _ = _publish(key)
    _announce_change(actor, certificate)
    _store(key)
    return certificate


def load_certificate(actor: Actor, *, pkcs12: bytes, password: str, now: datetime) -> Certificate:
    """Signs from now on with the SLDC's own key and certificate. The key that it replaces is destroyed."""
    require(actor, Right.ADMINISTER)
    return _replace_key(actor, signatures.read_pkcs12(pkcs12, password, now))


def make_new_key(actor: Actor, *, now: datetime) -> Certificate:
    """Signs from now on with a new key of the installation's own making. The key that it replaces is destroyed."""
    require(actor, Right.ADMINISTER)
    return _replace_key(actor, _new_key(now))


def published_certificates() -> list[tuple[Certificate, bool]]:
    """Lists every certificate, newest first, with whether it is the one in use.

    A key is made if there is none, so that a payer can fetch the certificate before the first statement. A damaged
    key does not keep earlier statements from being verified.
    """
    try:
        in_use = signatures.fingerprint(signing_key().certificate)
    except SldcError:
        in_use = ""
    return [(one, one.fingerprint == in_use) for one in Certificate.objects.order_by("-pk")]
