"""Stores a station's Format F-1."""

from dataclasses import replace
from datetime import date, datetime

from django.db import transaction

from common import audit, locks
from common.access import Actor, Right
from common.calc import codec
from common.errors import Conflict, InputError
from registry.models.entities import Entity
from registry.queries.ppas import units_in_service
from registry.queries.scope import require_acts_for
from scheduling.calc.format_f1 import GeneratorDetails, validity
from scheduling.models.shutdowns import FormatF1
from scheduling.queries.shutdowns import procedure_for


def _check(station: Entity, details: GeneratorDetails, first: date, last: date) -> None:
    registered = [unit.name for unit in units_in_service(station, first, last)]
    if sorted(unit.unit for unit in details.units) != sorted(registered) or not registered:
        names = ", ".join(registered) or "the registry has none"
        raise InputError(f"Format F-1 of {station.code} needs each of its units once: {names}.")
    for unit in details.units:
        if not unit.hot_minutes <= unit.warm_minutes <= unit.cold_minutes:
            raise InputError(
                f"{station.code}, {unit.unit}: a hot start must be the quickest, and a cold one the slowest."
            )
    for name in ("fixed_paise_per_kwh", "variable_paise_per_kwh"):
        if (paise := getattr(details, name)) is not None and paise != round(paise, 1):
            raise InputError(f"The costs of {station.code} may have one decimal place.", field=name)
    least, most = details.technical_minimum_mw, details.most_ex_bus_mw
    if least is not None and most is not None and least > most:
        raise InputError(f"The technical minimum of {station.code} is above its maximum.", field="technical_minimum_mw")


@transaction.atomic
def submit_format_f1(
    actor: Actor,
    *,
    station: Entity,
    from_date: date,
    details: GeneratorDetails,
    now: datetime,
    to_date: date | None = None,
) -> tuple[FormatF1, bool]:
    """Returns the one in force, and whether this made it. With no `to_date` it runs to the rulebook's day."""
    require_acts_for(actor, station, Right.SCHEDULE)
    rule = procedure_for(station, from_date)
    if rule is None:
        raise Conflict(f"The reserve shutdown procedure does not cover {station.code} on {from_date}.")
    to_date = to_date or validity(from_date, rule.format_f1_day)[1]
    if to_date < from_date:
        raise InputError(f"Format F-1 of {station.code} ends before it starts.", field="to_date")
    _check(station, details, from_date, to_date)
    ordered = replace(details, units=sorted(details.units, key=lambda unit: (len(unit.unit), unit.unit)))
    locks.hold(f"format f1 {station.pk}")
    before = FormatF1.objects.filter(station=station, from_date=from_date).order_by("pk").last()
    if before and (before.details, before.to_date) == (ordered, to_date):
        return before, False
    made = FormatF1.objects.create(
        station=station,
        from_date=from_date,
        to_date=to_date,
        figures=codec.encode(ordered),
        user_id=actor.pk,
        submitted_at=now,
    )
    audit.record(actor, "submitted Format F-1", f"{station.code}, from {from_date}", id=made.pk)
    return made, True
