"""The tables of notices to people, and of the change feed that systems poll."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from registry.models.entities import Entity


class Notice(models.Model):
    """A message to one person, shown in the portal and sent by email."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="notices")
    subject = models.TextField()
    body = models.TextField(blank=True)
    url = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)
    emailed_at = models.DateTimeField(null=True, db_index=True)
    email_attempts = models.PositiveSmallIntegerField(default=0)
    # Why the last attempt failed.
    email_error = models.TextField(blank=True)
    # An invitation or a reset, for email only. Its link is made as it is sent, and so is never stored.
    sets_password = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["user", "read_at"]), models.Index(fields=["created_at"])]


class Change(models.Model):
    """Something that a Discom's system would otherwise poll for. With no entity, it is for everyone."""

    kind = models.CharField(max_length=60)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    happened_at = models.DateTimeField(default=timezone.now)
