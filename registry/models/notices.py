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


class Change(models.Model):
    """Something that a Discom's system would otherwise poll for. With no entity, it is for everyone."""

    kind = models.CharField(max_length=60)
    entity = models.ForeignKey(Entity, models.PROTECT, null=True, related_name="+")
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    happened_at = models.DateTimeField(default=timezone.now)
