"""Nobody changes the basis of their own bill. An entity's new readings are stored and marked as its own, and the
operator is told. An upload that would change a stored reading waits for the operator, even with the second person off.

An app above this one says what a change is worth by listing `VALUE_READINGS` in a module of imports. Each is called
with the days once the new readings are stored. It returns a function that words the difference once they are undone.
"""

import hashlib
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal

from django.urls import reverse

from common import discovery
from common.access import Right
from common.calc.wording import counted, grouped
from common.importing import ImportContext
from common.models import DaySeries
from common.series import Key, WriteCounts
from metering.queries.browse import minutes_on
from metering.queries.points import Metering, own_codes
from metering.queries.supplied import comparisons, readings_in
from registry.models.entity_uploads import EntityUpload
from registry.models.proposals import Proposal
from registry.operations.notices import notify
from registry.operations.second_person import Review

MOST_LISTED = 200
MOST_COMPARED = 30


def _change(row: DaySeries) -> str:
    """Says how a new version departs from stored readings. It is blank if the version only fills gaps.

    Giving a block again that the SLDC has taken out is a change too.
    """
    versions = DaySeries.objects.filter(kind=row.kind, date=row.date, subject=row.subject, version__lt=row.version)
    earlier = [readings_in(bytes(packed)) for packed in versions.order_by("version").values_list("packed", flat=True)]
    before, after = earlier[-1], readings_in(bytes(row.packed))
    if not (changed := {cell for cell in set().union(*earlier) if before.get(cell) != after.get(cell)}):
        return ""
    old, new = (
        sum((value for (name, _), value in day.items() if name == "kwh"), Decimal(0)) for day in (before, after)
    )
    return (
        f"Meter {row.subject}, {row.date:%d %b %Y}: {', '.join(sorted({name for name, _ in changed}))} of version "
        f"{row.version - 1} changes in {counted(len({start for _, start in changed}), 'block')}. The day's total goes "
        f"from {grouped(old.normalize())} to {grouped(new.normalize())} kWh, before the multiplier."
    )


def _points_of(metering: Metering, keys: Collection[Key]) -> dict[str, list[date]]:
    found: dict[str, set[date]] = {}
    for day in {key.date for key in keys}:
        for placed in metering.on(day).meters.values():
            if Key(placed.meter, day) in keys:
                found.setdefault(placed.point, set()).add(day)
    return {point: sorted(found[point]) for point in sorted(found)}


def _compared(metering: Metering, points: dict[str, list[date]]) -> Iterator[str]:
    for point, days in list(points.items())[:MOST_COMPARED]:
        found = "; ".join(comparisons(metering, point, days, minutes_on(days[0])))
        yield f"At {point}, {found or 'there is no check meter and no far end to compare with'}."
    if len(points) > MOST_COMPARED:
        yield f"The other {counted(len(points) - MOST_COMPARED, 'point')} are compared under Findings."


def _review(loading: ImportContext, wants_advice: bool) -> Review | None:
    if loading.actor.can(Right.UPLOAD_METERS) or not loading.actor.can(Right.SUBMIT):
        return None
    stored = loading.stored_series().filter(kind="readings").order_by("subject", "date", "version")
    keys = {Key(meter, day) for meter, day in stored.values_list("subject", "date")}
    registers = loading.report.tallies.get("registers", WriteCounts()).changed
    if not (keys or registers):
        return None
    metering, codes = Metering(), own_codes(loading.actor)
    points = _points_of(metering, keys)
    owners = {code for point, days in points.items() for day in days for code in metering.on(day).owners.get(point, ())}
    who = ", ".join([code for code in codes if code in owners] or codes)
    EntityUpload.objects.create(upload=loading.upload, supplied_by=who)
    changes = {Key(row.subject, row.date): line for row in stored.filter(version__gt=1) if (line := _change(row))}
    if not (changes or registers):
        if wants_advice:
            subject = f"{who} supplied its own readings for {counted(len(keys), 'meter-day')}"
            body, url = "\n".join(_compared(metering, points)), reverse("upload", args=[loading.upload.pk])
            notify(subject, body=body, url=url, right=Right.EDIT_METERS)
        return None
    effects = list(changes.values())[:MOST_LISTED]
    if unlisted := list(changes.values())[MOST_LISTED:]:
        # Confirming compares these sentences, so the hash makes it notice a later correction to an unlisted day.
        digest = hashlib.sha256("\n".join(unlisted).encode()).hexdigest()[:16]
        effects.append(f"Readings change on {counted(len(unlisted), 'more meter-day')}, whose hash is {digest}.")
    if registers:
        effects.append(f"It changes {counted(registers, 'stored midnight register reading')}.")
    if added := len(keys) - len(changes):
        effects.append(f"New readings for {counted(added, 'meter-day')} are in the same upload, and wait with it.")
    summary = f"{who} changes its stored readings" + (f" on {counted(len(changes), 'meter-day')}" if changes else "")
    if not wants_advice:
        return Review(Proposal.Kind.READINGS, summary, effects)
    compared, days = list(_compared(metering, points)), sorted({key.date for key in keys})
    worth = [value(days) for value in discovery.collect("imports", "VALUE_READINGS")]
    return Review(
        Proposal.Kind.READINGS, summary, effects, advise=lambda: [*(line for one in worth for line in one()), *compared]
    )


REVIEWS = [_review]
