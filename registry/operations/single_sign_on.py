"""Finds the person whom an OpenID Connect provider vouches for. The provider never adds a person or gives a role."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from common import audit, locks
from common.errors import Forbidden
from registry.models.people import OpenIdIdentity, User


@transaction.atomic
def person_for(issuer: str, claims: Mapping[str, Any]) -> User:
    """Matches a checked ID token: by its verified email address the first time, and by its subject from then on.

    So an address that the provider later gives to someone else does not open the first holder's account.
    """
    locks.hold("people")
    subject, email = str(claims["sub"]), str(claims.get("email") or "")
    if not (subject.isprintable() and email.isprintable() and 0 < len(subject) <= 255):
        raise Forbidden("The provider's answer is malformed.")
    people = User.objects.filter(is_active=True)
    if known := people.filter(openid_identity__issuer=issuer, openid_identity__subject=subject).first():
        return known
    if not email or claims.get("email_verified") is not True:
        raise Forbidden("The provider gave no verified email address.")
    matches = list(people.filter(email__iexact=email))
    if len(matches) != 1:
        raise Forbidden(f"{'More than one person' if matches else 'Nobody'} here has the address {email[:254]}.")
    if OpenIdIdentity.objects.filter(user=matches[0], issuer=issuer).exists():
        raise Forbidden(f"{email} belongs here to another of the provider's accounts.")
    OpenIdIdentity.objects.update_or_create({"issuer": issuer, "subject": subject}, user=matches[0])
    audit.record(matches[0], "linked single sign-on", matches[0].username, issuer=issuer, subject=subject)
    return matches[0]
