"""The table of the uploads that came from an entity, and not from the SLDC or the transmission utility."""

from django.db import models

from common.models import Upload
from common.triggers import Guard


class EntityUpload(models.Model):
    guard = Guard()

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="from_entity")
    # The codes of the entities that the uploader acted for at the time.
    supplied_by = models.TextField()
