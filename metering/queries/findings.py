"""Reads validation findings, as each person may see them."""

from datetime import date

from django.db.models import Count, QuerySet

from common.access import Actor
from common.calc.wording import counted
from metering.models.findings import Finding
from metering.queries.points import sees_every_meter


def visible_findings(actor: Actor) -> QuerySet[Finding]:
    """The queue is for those who see every meter. An entity sees a point's findings on that point's page."""
    return Finding.objects.all() if sees_every_meter(actor) else Finding.objects.none()


def open_findings_note(first: date, last: date) -> str:
    """One line on what is still open between two dates, or nothing."""
    rows = Finding.objects.filter(state="open", date__range=(first, last))
    counts = dict(rows.values_list("kind").annotate(Count("pk")))
    if not counts:
        return ""
    kinds = ", ".join(f"{kind.label.lower()} {counts[kind]}" for kind in Finding.Kind if kind in counts)
    return f"The meter data from {first} to {last} has {counted(sum(counts.values()), 'open finding')}: {kinds}."
