"""The tables of a statement's life: its submission, approval steps, issue, files and objections."""

from django.conf import settings
from django.db import models
from django.db.models import Q

from common.calc.blocks import describe_blocks
from common.fields import MoneyField
from common.models import StoredFile
from common.triggers import Guard
from registry.models.entities import Entity
from settlement.models.runs import OfPeriod, Run


class Submission(OfPeriod):
    """A draft that has been put up for approval. Only the SLDC and the committee see these."""

    class State(models.TextChoices):
        SUBMITTED = "submitted", "Awaiting approval"
        COMMITTEE = "committee", "With the committee"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Replaced by a later draft"
        ISSUED = "issued", "Issued"

    PENDING = (State.SUBMITTED, State.COMMITTEE)
    guard = Guard(when="OLD.state NOT IN ('submitted', 'committee')")

    run = models.ForeignKey(Run, models.PROTECT, related_name="submissions")
    state = models.CharField(max_length=10, choices=State, default=State.SUBMITTED)
    revises = models.ForeignKey("Statement", models.PROTECT, null=True, related_name="+")
    # Why it is revised, as the entities will read it.
    reason = models.TextField(blank=True)
    # The archive of the statement's body, and of each entity's frozen readings and share of the run.
    backing = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    # For a revision, each entity's difference by cause.
    causes = models.JSONField(default=dict)
    # The outcome of the account's checks at its approval, with the doubts that had been accepted.
    checks = models.JSONField(default=dict)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField()
    # The committee's last day, after which interim bills are raised.
    committee_date = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["account", "first_date"],
                condition=Q(state__in=["submitted", "committee"]),
                name="one_pending_submission",
            )
        ]


class Acceptance(models.Model):
    """An approver's acceptance of one doubt about a submission."""

    guard = Guard()

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="acceptances")
    key = models.CharField(max_length=32)
    doubt = models.TextField()
    reason = models.TextField()
    actor = models.CharField(max_length=200)
    accepted_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["submission", "key"], name="one_acceptance")]


class Step(models.Model):
    """One decision on a submission, before or after its issue."""

    class Kind(models.TextChoices):
        SUBMITTED = "submitted", "Submitted"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Replaced by a later draft"
        APPROVED = "approved", "Approved"
        QUERIED = "queried", "Not yet approved by the committee"
        CORRECTED = "corrected", "Approved by the committee with corrections"
        ACCEPTED = "accepted", "Approved by the committee"
        ISSUED = "issued", "Issued"
        FINALISED = "finalised", "Made final"

    guard = Guard()

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="steps")
    kind = models.CharField(max_length=10, choices=Kind)
    actor = models.CharField(max_length=200)
    taken_at = models.DateTimeField()
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["pk"]


class Statement(OfPeriod):
    """An issued account. It never changes: finalising adds a step, and a correction is a new statement."""

    class Kind(models.TextChoices):
        PROVISIONAL = "provisional"
        INTERIM = "interim"
        SUPPLEMENTARY = "supplementary"
        FINAL = "final"

    guard = Guard()

    number = models.CharField(max_length=60, unique=True)
    # The financial year of issue, within which each account's serials have no gap.
    year = models.CharField(max_length=7)
    serial = models.PositiveIntegerField()
    # 0 for the first statement of a period.
    revision = models.PositiveSmallIntegerField()
    kind = models.CharField(max_length=15, choices=Kind)
    submission = models.OneToOneField(Submission, models.PROTECT, related_name="statement")
    run = models.ForeignKey(Run, models.PROTECT, related_name="statements")
    revises = models.OneToOneField("self", models.PROTECT, null=True, related_name="revised_by")
    approved_by = models.CharField(max_length=200)
    issued_at = models.DateTimeField()
    issued_date = models.DateField()
    objection_date = models.DateField()
    final_date = models.DateField(null=True)
    clause = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["account", "year", "serial"], name="one_statement_serial"),
            models.UniqueConstraint(fields=["account", "first_date", "revision"], name="one_statement_revision"),
        ]


class StatementLine(models.Model):
    guard = Guard()

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="lines")
    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    amount = MoneyField()
    # The amount, or in a revision its difference from the last statement.
    billed = MoneyField()
    # The number of a revision's debit or credit note.
    note = models.CharField(max_length=80, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["statement", "entity"], name="one_statement_line")]


class StatementFile(models.Model):
    """A file as it was given out. It is made once."""

    guard = Guard()

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="files")
    # An entity's code, or blank for the State's copy.
    copy = models.CharField(max_length=100, blank=True)
    # The standing that it prints. The evidence prints none.
    edition = models.CharField(max_length=15, blank=True)
    suffix = models.CharField(max_length=4)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["statement", "copy", "edition", "suffix"], name="one_statement_file")
        ]


class Objection(models.Model):
    """With no dates it is against the whole statement, and with no blocks against whole days."""

    guard = Guard()

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="objections")
    entity = models.ForeignKey(Entity, models.PROTECT, related_name="+")
    first_date = models.DateField(null=True)
    last_date = models.DateField(null=True)
    blocks = models.JSONField(default=list)
    grounds = models.TextField()
    raised_by = models.CharField(max_length=200)
    raised_at = models.DateTimeField()

    @property
    def about(self) -> str:
        days = " to ".join(f"{day:%d %b %Y}" for day in dict.fromkeys([self.first_date, self.last_date]) if day)
        return f"{days}, {describe_blocks(self.blocks)}" if self.blocks else days or "The whole statement"

    @property
    def status(self) -> str:
        return self.answer.outcome if hasattr(self, "answer") else "open"


class Attachment(models.Model):
    guard = Guard()

    objection = models.ForeignKey(Objection, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=255)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")


class Answer(models.Model):
    class Outcome(models.TextChoices):
        UPHELD = "upheld"
        REJECTED = "rejected"

    guard = Guard()

    objection = models.OneToOneField(Objection, models.PROTECT, related_name="answer")
    outcome = models.CharField(max_length=10, choices=Outcome)
    text = models.TextField()
    answered_by = models.CharField(max_length=200)
    answered_at = models.DateTimeField()


class Watch(OfPeriod):
    """The outcome of the last check of one period's inputs. The calendar shows these, and they flag statements."""

    last_date = models.DateField()
    # What stops its draft.
    problems = models.JSONField(default=list)
    # The issued statement whose inputs have changed since.
    flagged = models.ForeignKey(Statement, models.PROTECT, null=True, related_name="+")
    needs_check = models.BooleanField(default=False)
    # The newest series version and audit entry that had been seen.
    series_mark = models.BigIntegerField(default=0)
    audit_mark = models.BigIntegerField(default=0)
    checked_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["account", "first_date"], name="one_watch")]
