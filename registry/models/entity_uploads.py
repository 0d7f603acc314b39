"""The table of the uploads that came from an entity. The transmission utility's are here only if they had to wait."""

from django.db import models

from common.models import Upload
from common.triggers import Guard


class EntityUpload(models.Model):
    guard = Guard()

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="from_entity")
    # The codes of the entities that the uploader acted for at the time.
    supplied_by = models.TextField()
