"""Nobody changes the basis of their own bill. An entity's new readings are stored and marked as its own, and the
operator is told. An upload that would change a stored reading waits for the operator, even with the second person off.
So does the transmission utility's.

An app above this one says what a change is worth by listing `VALUE_READINGS` in a module of imports. Each is called
with the days once the new readings are stored. It returns a function that words the difference once they are undone.
"""

import hashlib
from collections.abc import Collection, Iterator
from datetime import date, timedelta

from django.urls import reverse

from common import discovery
from common.access import Actor, Right
from common.calc.wording import counted
from common.importing import ImportContext
from common.series import Key
from metering.imports.changed_readings import changed_days, changed_registers
from metering.queries.browse import minutes_on
from metering.queries.points import Metering, own_codes
from metering.queries.supplied import comparisons
from registry.models.entity_uploads import EntityUpload
from registry.models.people import Role, User
from registry.models.proposals import Proposal
from registry.operations.notices import notify
from registry.operations.second_person import Review

MOST_LISTED = 200
MOST_COMPARED = 30
UTILITY = "the transmission utility"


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


def _own_codes(actor: Actor, metering: Metering, points: dict[str, list[date]]) -> str:
    codes = own_codes(actor)
    owners = {code for point, days in points.items() for day in days for code in metering.on(day).owners.get(point, ())}
    return ", ".join([code for code in codes if code in owners] or codes)


def _listed(changes: list[str]) -> list[str]:
    if not (unlisted := changes[MOST_LISTED:]):
        return changes
    # Confirming compares these sentences, so the hash makes it notice a later correction to an unlisted day.
    digest = hashlib.sha256("\n".join(unlisted).encode()).hexdigest()[:16]
    return [*changes[:MOST_LISTED], f"And {counted(len(unlisted), 'more change')}, whose hash is {digest}."]


def _review(loading: ImportContext, wants_advice: bool) -> Review | None:
    actor = loading.actor
    # The person's role decides, since a token that only sends meter data has the same rights whoever made it.
    is_utility = User.objects.filter(pk=actor.pk, role=Role.TRANSMISSION).exists()
    if not is_utility and (actor.can(Right.UPLOAD_METERS) or not actor.can(Right.SUBMIT)):
        return None
    stored = loading.stored_series().filter(kind__in=("readings", "frequency"))
    changes, registers = changed_days(stored), changed_registers(loading)
    keys = {Key(meter, day) for meter, day in stored.filter(kind="readings").values_list("subject", "date")}
    # The utility reads every meter, so its new readings are the ordinary ones.
    if not (changes or registers) and (is_utility or not keys):
        return None
    metering, meter_days = Metering(), keys & changes.keys()
    points = _points_of(metering, meter_days if is_utility else keys)
    who = UTILITY if is_utility else _own_codes(actor, metering, points)
    EntityUpload.objects.create(upload=loading.upload, supplied_by=who)
    if not (changes or registers):
        if wants_advice:
            subject = f"{who} supplied its own readings for {counted(len(keys), 'meter-day')}"
            body, url = "\n".join(_compared(metering, points)), reverse("upload", args=[loading.upload.pk])
            notify(subject, body=body, url=url, right=Right.EDIT_METERS)
        return None
    effects = _listed([*changes.values(), *(line for _, line in registers)])
    if added := len(keys - meter_days):
        effects.append(f"New readings for {counted(added, 'meter-day')} are in the same upload, and wait with it.")
    summary = f"{UTILITY.capitalize()} changes stored readings" if is_utility else f"{who} changes its stored readings"
    summary += f" on {counted(len(meter_days), 'meter-day')}" if meter_days else ""
    if not wants_advice:
        return Review(Proposal.Kind.READINGS, summary, effects)
    # A midnight's register ends one day and begins the next.
    days = {key.date for key in (*keys, *changes)} | {day - timedelta(back) for day, _ in registers for back in (0, 1)}
    compared = list(_compared(metering, points))
    worth = [value(sorted(days)) for value in discovery.collect("imports", "VALUE_READINGS")]
    return Review(
        Proposal.Kind.READINGS, summary, effects, advise=lambda: [*(line for one in worth for line in one()), *compared]
    )


REVIEWS = [_review]
