"""Stores a station's Format F-2, its monthly return of fuel figures, and the SLDC's oil reviews."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from common import audit, locks
from common.access import Actor, Right, require
from common.calc import codec
from common.calc.blocks import Period
from common.calc.wording import plain
from common.errors import InputError
from common.series import WriteCounts
from common.tables.months import month_in
from common.tables.sheets import read_sheets
from common.tables.sources import File
from common.tables.table import Record, Table
from common.tables.values import squash
from registry.calc.kinds import STATIONS
from registry.models.entities import Entity, Unit
from registry.operations.notices import announce, notify
from registry.queries.entities import check_entities
from registry.queries.ppas import units_in_service
from registry.queries.scope import require_acts_for
from settlement.accounts.compensation.calc import f2_sheet
from settlement.accounts.compensation.calc.format_f2 import ITEMS, UnitReturn, faults
from settlement.accounts.compensation.calc.oil import quarter_name, quarter_of
from settlement.accounts.compensation.queries.format_f2 import returns_in_force
from settlement.models.compensation import FormatF2, OilReview

MOST_FORM_BYTES = 1024 * 1024


def _registered(name: str, units: Sequence[Unit]) -> Unit | None:
    """By its name, or by its number, since the printed form says "Unit No 1"."""

    def number(text: str) -> str:
        return re.sub(r"^(unit|u)?(no|number)?0*", "", squash(text))

    same = [unit for unit in units if unit.name == name] or [one for one in units if number(one.name) == number(name)]
    return same[0] if len(same) == 1 else None


def _unit_returns(station: Entity, month: Period, rows: Sequence[Record]) -> list[UnitReturn]:
    units = units_in_service(station, month.first, month.last)
    found: dict[str, UnitReturn] = {}
    problems = []
    for row in rows:
        unit = _registered(row["unit"], units)
        if units and unit is None:
            row.refuse("unit", f"{station.code} has no such unit in {month}; it has {', '.join(u.name for u in units)}")
        figures = {item.name: row.values.get(item.name) for item in ITEMS}
        if unit and figures["installed_mw"] not in (None, unit.installed_mw):
            row.refuse("installed_mw", f"the registry has {plain(unit.installed_mw)} MW for this unit")
        if (installed := unit.installed_mw if unit else figures["installed_mw"]) is None:
            row.refuse("installed_mw", f"it is needed, because the registry has no units for {station.code}")
        figures = {name: value if value is None else Decimal(plain(value)) for name, value in figures.items()}
        made = UnitReturn(unit=unit.name if unit else row["unit"], **figures | {"installed_mw": installed})
        if found.setdefault(made.unit, made) != made:
            row.refuse("unit", f"{made.unit} is there twice for {month}, with different figures")
        problems += [f"{row.place}, {name}: {cause}." for name, cause in faults(made, month)]
    if lacking := [unit.name for unit in units if unit.name not in found]:
        problems.append(f"There are no figures for {', '.join(lacking)}. Give every unit, even one that did not run.")
    elif not found:
        problems.append("There are no figures for any unit.")
    if problems:
        raise InputError(f"Format F-2 of {station.code} for {month} cannot be taken:", problems)
    return [found[name] for name in sorted(found, key=lambda name: (len(name), name))]


@transaction.atomic
def submit_format_f2(
    actor: Actor, *, station: Entity, month: Period, units: Sequence[Record], claimed: Decimal | None, now: datetime
) -> tuple[FormatF2, bool]:
    """Returns the version in force, and whether this made it. The same figures again change nothing."""
    require_acts_for(actor, station, Right.SETTLE)
    if not station.is_station:
        raise InputError(f"{station.code} is not a generating station.", field="station")
    if month.last >= timezone.localdate(now):
        raise InputError(f"{month} is not over, so Format F-2 cannot be given for it yet.")
    if claimed is not None and claimed != round(claimed, 2):
        raise InputError(f"The claim of {station.code} for {month} is not a whole number of paise.", field="claimed")
    figures = codec.encode(_unit_returns(station, month, units))
    locks.hold(f"format f2 {station.pk}")
    before = returns_in_force().filter(station=station, month=month.first).first()
    if before and (before.figures, before.claimed) == (figures, claimed):
        return before, False
    made = FormatF2.objects.create(
        station=station,
        month=month.first,
        version=before.version + 1 if before else 1,
        figures=figures,
        claimed=claimed,
        user_id=actor.pk,
        submitted_at=now,
    )
    audit.record(actor, "submitted Format F-2", f"{station.code}, {month}", version=made.version)
    if not actor.can(Right.SETTLE):
        subject = f"{station.code} has {'corrected' if before else 'submitted'} Format F-2 for {month}"
        notify(subject, url=reverse("format-f2", args=[made.pk]), right=Right.SETTLE)
    announce(
        "format_f2.submitted", {"id": made.pk, "station": station.code, "month": month.code}, entity_ids=[station.pk]
    )
    return made, True


@transaction.atomic
def submit_tables(actor: Actor, tables: Sequence[Table], *, now: datetime) -> tuple[list[FormatF2], WriteCounts]:
    """Every return in some `format_f2` tables."""
    known = check_entities(tables, "station", STATIONS)
    grouped: dict[tuple[str, Period], list[Record]] = {}
    for row in (row for table in tables for row in table.records()):
        grouped.setdefault((row["station"], month_in(row)), []).append(row)
    returns, tally = [], WriteCounts()
    for (code, month), rows in grouped.items():
        claims = [row for row in rows if row["claimed"] is not None]
        if other := next((row for row in claims if row["claimed"] != claims[0]["claimed"]), None):
            other.refuse("claimed", f"the claim is the whole station's, and {claims[0].place} gives another")
        claimed = claims[0]["claimed"] if claims else None
        made, is_new = submit_format_f2(actor, station=known[code], month=month, units=rows, claimed=claimed, now=now)
        tally += (
            WriteCounts(unchanged=1)
            if not is_new
            else WriteCounts(added=1)
            if made.version == 1
            else WriteCounts(changed=1)
        )
        returns.append(made)
    return returns, tally


@transaction.atomic
def upload_format_f2(actor: Actor, *, station: Entity, month: Period, file: File, now: datetime) -> FormatF2:
    """One station's form for one month, from the sheet that it filled in."""
    require_acts_for(actor, station, Right.SETTLE)
    if len(file.content) > MOST_FORM_BYTES:
        raise InputError(f"{file.name}: Format F-2 may be at most 1 MB.", field="file")
    forms = [sheet for sheet in read_sheets(file) if f2_sheet.is_form(sheet)]
    if len(forms) != 1:
        found = f"{len(forms)} sheets are" if forms else "no sheet is"
        raise InputError(f"{file.name}: {found} laid out as Format F-2. Start from the template.", field="file")
    table = f2_sheet.read_form(forms[0], station.code, month.code)
    first = next(table.records())
    if (first["station"], month_in(first)) != (station.code, month):
        theirs = f"{first['station']}, {month_in(first)}"
        raise InputError(f"{file.name} is for {theirs}, and not for {station.code}, {month}.", field="file")
    return submit_tables(actor, [table], now=now)[0][0]


def unit_records(units: Sequence[Mapping[str, Any]]) -> list[Record]:
    """A form's or a request's units, as `submit_format_f2` takes them."""
    return [Record(unit["unit"], unit) for unit in units]


@transaction.atomic
def record_oil_review(
    actor: Actor, *, station: Entity, quarter: date, reasons: str, measures: str, now: datetime
) -> OilReview:
    require(actor, Right.SETTLE)
    first = quarter_of(quarter)
    if not FormatF2.objects.filter(
        station=station, month__range=(first, first.replace(month=first.month + 2))
    ).exists():
        raise InputError(f"{station.code} has given no Format F-2 for {quarter_name(first)}.", field="quarter")
    review = OilReview.objects.create(
        station=station, quarter=first, reasons=reasons, measures=measures, user_id=actor.pk, recorded_at=now
    )
    audit.record(actor, "reviewed oil consumption", f"{station.code}, {quarter_name(first)}")
    notify(
        f"The SLDC has reviewed the oil consumption of {station.code} for {quarter_name(first)}",
        body="\n".join(filter(None, [reasons, measures])),
        url=f"{reverse('oil-review')}?quarter={first}",
        entity_ids=[station.pk],
    )
    return review
