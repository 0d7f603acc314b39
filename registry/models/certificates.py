"""The table of the certificates that have signed statements. Private keys are never in the database."""

from django.db import models
from django.utils import timezone

from common.triggers import Guard


class Certificate(models.Model):
    """It stays published after it is replaced, so that the statements that it signed can still be verified."""

    guard = Guard()

    # The SHA-256 of the certificate, in hexadecimal.
    fingerprint = models.CharField(max_length=64, unique=True)
    subject = models.TextField()
    issuer = models.TextField()
    expires_at = models.DateTimeField()
    pem = models.TextField()
    added_at = models.DateTimeField(default=timezone.now)
