"""The table of what validation has found in meter data."""

from django.db import models


class Finding(models.Model):
    """Something amiss in a point's day, for an operator to look into."""

    class Kind(models.TextChoices):
        GAP = "gap", "Gap"
        MAIN_FAILED = "main_failed", "Main meter missing"
        CHECK = "check", "Main and check apart"
        REGISTER = "register", "Blocks and register apart"
        MANUAL = "manual", "Blocks and manual readings apart"
        LINE = "line", "Line ends apart"
        CLOCK = "clock", "Clock drift"
        POLARITY = "polarity", "Reversed polarity"
        SPIKE = "spike", "Spike"
        FLAT = "flat", "Flat line"
        CAPACITY = "capacity", "Over capacity"
        OVERTAKEN = "overtaken", "Readings changed under a substitution"
        SOURCE = "source", "Source of a substitution changed"
        OVERLAP = "overlap", "Old and new meters apart"
        RATIO = "ratio", "Step at a change of ratio"
        TWICE = "twice", "Point counted twice"
        UNCOUNTED = "uncounted", "Point left every formula"

    class State(models.TextChoices):
        OPEN = "open"
        # An operator looked, and the data stands.
        ACCEPTED = "accepted"
        # New readings or a substitution removed the cause.
        CLEARED = "cleared"

    kind = models.CharField(max_length=20, choices=Kind)
    point = models.CharField(max_length=100)
    meter = models.CharField(max_length=100, blank=True)
    date = models.DateField()
    first_block = models.PositiveSmallIntegerField()
    last_block = models.PositiveSmallIntegerField()
    detail = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    found_at = models.DateTimeField()
    closed_at = models.DateTimeField(null=True)
    closed_by = models.CharField(max_length=200, blank=True)
    remark = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["date", "point", "meter", "kind"], name="one_finding")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} at {self.point} on {self.date}"
