"""The tables that every app uses: the audit trail, stored files, uploads, day series and jobs."""

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from common.access import SYSTEM, Actor
from common.triggers import Guard


class AuditEntry(models.Model):
    """Who did what, and when."""

    guard = Guard()

    recorded_at = models.DateTimeField(default=timezone.now, db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor = models.CharField(max_length=200)
    # The IP address of the request. It is blank for a command, a job or timed work.
    address = models.CharField(max_length=45, blank=True, default="")
    action = models.CharField(max_length=80, db_index=True)
    subject = models.TextField()
    detail = models.JSONField(default=dict, encoder=DjangoJSONEncoder)


class StoredFile(models.Model):
    """Content that is kept on disk under its hash."""

    guard = Guard()

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.BigIntegerField()


class Upload(models.Model):
    """One import, which was taken whole."""

    guard = Guard(mutable=("summary",))

    uploaded_at = models.DateTimeField(default=timezone.now)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    token = models.ForeignKey("registry.Token", models.PROTECT, null=True, related_name="+")
    summary = models.JSONField(default=dict)


class Original(models.Model):
    """A file as it arrived."""

    guard = Guard()

    upload = models.ForeignKey(Upload, models.PROTECT, related_name="originals")
    name = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")


class UploadRecord(models.Model):
    """What an upload gave, beyond the series versions that name it. A withdrawal of the upload works from this."""

    guard = Guard()

    upload = models.OneToOneField(Upload, models.PROTECT, related_name="record")
    format = models.PositiveSmallIntegerField(default=1)
    # The names of the rights that loading it needed, and of its tables that a withdrawal can undo.
    rights = models.JSONField()
    tables = models.JSONField()
    # A `StoredRows` for each table of master data, in the order loaded.
    rows = models.JSONField(encoder=DjangoJSONEncoder)
    # A `series.Restated` for each day that already had values, and the dates that they span.
    restated = models.JSONField(encoder=DjangoJSONEncoder)
    first_date = models.DateField(null=True)
    last_date = models.DateField(null=True)


class Withdrawal(models.Model):
    """The taking back of an upload, a run of blocks or a row of master data."""

    guard = Guard()

    format = models.PositiveSmallIntegerField(default=1)
    withdrawn_at = models.DateTimeField(default=timezone.now)
    withdrawn_by = models.CharField(max_length=200)
    subject = models.TextField()
    reason = models.TextField()
    upload = models.OneToOneField(Upload, models.PROTECT, null=True, related_name="withdrawal")
    # What it changed, and what followed from that, in words.
    changes = models.JSONField()
    effects = models.JSONField()
    # Every field of each row that it removed or put back, as the row stood before.
    rows = models.JSONField(encoder=DjangoJSONEncoder)
    # The series versions that it stored.
    series_ids = models.JSONField()


class ColumnMapping(models.Model):
    """Where a table's columns stand in someone else's layout."""

    name = models.CharField(max_length=100, unique=True)
    table = models.CharField(max_length=100)
    # The file's heading for each column.
    headings = models.JSONField()
    options = models.JSONField(default=dict)


class DaySeries(models.Model):
    """One version of one day's block values. The highest version is in force."""

    guard = Guard()

    kind = models.CharField(max_length=40)
    # A meter's or an entity's code; blank for a State-wide series.
    subject = models.CharField(max_length=100, blank=True)
    # Tells apart several series of one subject, such as a station's schedule to each beneficiary.
    part = models.CharField(max_length=100, blank=True)
    date = models.DateField()
    version = models.PositiveIntegerField()
    packed = models.BinaryField()
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+", db_index=False)
    stored_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["kind", "date", "subject", "part", "version"], name="one_series_version")
        ]


class Job(models.Model):
    """Long work, run in the background."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.CharField(max_length=60)
    title = models.TextField()
    arguments = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    token = models.ForeignKey("registry.Token", models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    progress = models.PositiveSmallIntegerField(default=0)
    step = models.TextField(blank=True)
    error = models.TextField(blank=True)
    problems = models.JSONField(default=list)
    # `url`, if there, is the page that shows the outcome.
    result = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    attempts = models.PositiveSmallIntegerField(default=0)
    queued_at = models.DateTimeField(default=timezone.now)
    alive_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    @property
    def finished(self) -> bool:
        return self.state in (self.State.DONE, self.State.FAILED)

    @property
    def actor(self) -> Actor:
        """Work that a token started has that token's rights, and not its maker's."""
        return self.token.bearer if self.token else self.user or SYSTEM


class KeptReply(models.Model):
    """The reply to an API write that carried an idempotency key, committed with the write."""

    caller = models.CharField(max_length=40)
    key = models.CharField(max_length=255)
    # The SHA-256 of the request's method, address and body.
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField()
    content = models.BinaryField()
    etag = models.CharField(max_length=80, blank=True)
    kept_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["caller", "key"], name="one_reply_to_a_key")]
