"""Declarations, forecasts, demand, requisitions and the region's figures: the day before, and as revisions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
from django.db import transaction

from common import series
from common.access import Actor, Right, require
from common.calc.blocks import MINUTES_PER_DAY, blocks_per_day
from common.calc.fixed import Mask
from common.calc.series import Series
from common.calc.wording import grouped
from common.errors import Conflict, InputError
from registry.calc.provisions.scheduling import Cause, PeakHours
from registry.models.entities import Entity
from registry.queries.agents import is_settled_through_agent
from registry.queries.rulebooks import block_minutes, rulebook_for, rulebooks_read_once
from registry.queries.scope import require_acts_for
from scheduling.calc import declarations
from scheduling.calc.bars import check_against_log
from scheduling.calc.clock import day_of, first_block
from scheduling.calc.declarations import named
from scheduling.calc.megawatts import MOST_MW
from scheduling.calc.units import with_unit_totals
from scheduling.models.submissions import Submission, Waiver
from scheduling.operations import log
from scheduling.operations.issuing import hold_days, revise
from scheduling.queries import sheets
from scheduling.queries.gates import Gate, gate
from scheduling.queries.minimum import unit_sizes
from scheduling.queries.outages import outages_on
from scheduling.queries.revisions import implemented_revision
from scheduling.queries.sheets import DECLARATION, REQUISITION, Column, Sheet
from scheduling.queries.shutdowns import bars_of, procedure_for

MOST_DAYS_AHEAD = 31


def check_day(entity: Entity, day: date, now: datetime, most_days: int = MOST_DAYS_AHEAD) -> None:
    if not entity.is_member_on(day):
        raise InputError(f"{entity.code} is not a member on {day}.", field="date")
    if day > day_of(now) + timedelta(days=most_days):
        raise InputError(f"This can be given at most {most_days} days ahead.", field="date")


def check_values(columns: Sequence[Column], values: Mapping[str, Series], count: int) -> None:
    known = {column.name: column for column in columns}
    if not values:
        raise InputError("No values were given.")
    for name, given in values.items():
        if name not in known:
            raise InputError(f"There is no column {name[:100]!r} here. There are: {', '.join(known) or 'none'}.")
        column, numbers = known[name], given.values
        if numbers.shape != (count,):
            raise InputError(f"{column.title} needs {count} values, one to a block, and has {len(numbers)}.")
        if (wrong := (numbers < 0) | (numbers > MOST_MW)).any():
            raise InputError(f"{column.title} must be from 0 to {grouped(MOST_MW)}, and is not in {named(wrong)}.")
        if (wrong := ~numbers.equals(numbers.round(column.places))).any():
            raise InputError(f"{column.title} has more than {column.places} decimal places in {named(wrong)}.")


def merged(
    columns: Sequence[Column], stored: Mapping[str, Series], given: Mapping[str, Series], blocks: Mask
) -> dict[str, Series]:
    """What is given replaces those blocks. A gap in a required column keeps what was there."""
    result = dict(stored)
    for column in columns:
        old = stored[column.name]
        new = given.get(column.name, old)
        result[column.name] = new.only(blocks).filled(old if column.required else old.only(~blocks))
        if column.required and (gaps := ~result[column.name].present & blocks).any():
            raise InputError(f"{column.title} is missing in {named(gaps)}.")
    return result


def store(sheet: Sheet, entity: Entity, day: date, values: Mapping[str, Series], minutes: int) -> None:
    if sheet is REQUISITION:
        keys = [series.Key(entity.code, day, station) for station in values]
        channels = {"mw": Series.stack(list(values.values()))}
    else:
        keys, channels = [series.Key(entity.code, day)], {name: one[None] for name, one in values.items()}
    series.write(sheet.series, keys, channels, minutes=minutes, merge=False)


def check_not_pooled(actor: Actor, station: Entity, day: date, reason: str, now: datetime) -> None:
    """A pooling station's declaration is the available capacity that sets its charge.

    Its QCA gives that with the schedule, within the limits on revisions. Only the SLDC may pass them, with a reason.
    """
    if not is_settled_through_agent(station, day):
        return
    fault = f"{station.code} is a pooling station on {day}, so its QCA gives its available capacity"
    fault += " under Wind and solar forecasts."
    if not actor.can(Right.SCHEDULE):
        raise Conflict(fault)
    log.require_exception(actor, station, day, "pooling_station", fault, reason, now)


def check_declaration(
    actor: Actor, station: Entity, day: date, values: Mapping[str, Series], blocks: Mask, reason: str, now: datetime
) -> None:
    check_not_pooled(actor, station, day, reason, now)
    declared, units = values["mw"].values, len(unit_sizes(day).get(station.code, ()))
    if (wrong := (values["off_bar_mw"].values > declared) & blocks).any():
        raise InputError(f"More is off bar than is declared in {named(wrong)}.")
    if units and (wrong := (values["units_on_bar"].values > units) & blocks).any():
        raise InputError(f"{station.code} has {units} units, but more are on bar in {named(wrong)}.")
    none_on_bar = values["units_on_bar"].present & values["units_on_bar"].values.equals(0)
    if (wrong := none_on_bar & (declared > values["off_bar_mw"].values) & blocks).any():
        raise InputError(f"Capacity is on bar with no unit on bar in {named(wrong)}.")
    if fault := declarations.above_installed(
        values["on_bar_installed_mw"].values, station.on(day).installed_mw, blocks
    ):
        raise InputError(f"Installed on bar: {fault}")
    if units and procedure_for(station, day):
        check_against_log(values, bars_of(station, day, block_minutes(day)), blocks)
    faults = {Waiver.Rule.INSTALLED: declarations.above_installed(declared, station.on(day).installed_mw, blocks)}
    peak = rulebook_for(day).find(PeakHours, day)
    if peak and station.kind != "isgs" and not sheets.is_must_run(station, day):
        # A forced outage, and the re-synchronisation after it, are excepted (MP 5.10).
        minutes, excused = block_minutes(day), np.zeros_like(blocks)
        for outage in outages_on(day, station):
            excused |= outage.coming_back(dict(values), day, minutes)
        faults[Waiver.Rule.PEAK_HOURS] = declarations.lower_at_peak(declared, peak, minutes, blocks, excused)
    for rule, fault in faults.items():
        if fault:
            log.require_exception(actor, station, day, rule, fault, reason, now)


def cause_of(entity: Entity, own_motion: bool) -> Cause:
    return "regional" if entity.kind == "isgs" else "own_motion" if own_motion else "request"


def _as_the_region_has_it(way: Gate, day: date, from_block: int) -> Gate:
    if not 1 <= from_block <= blocks_per_day(way.minutes):
        raise InputError(f"{day} has blocks 1 to {blocks_per_day(way.minutes)}.", field="from_block")
    if implemented_revision(day):
        raise Conflict(f"The implemented schedule for {day} is out. Enter the region's figures as a correction of it.")
    return replace(way, state="revising", from_block=from_block)


@transaction.atomic
@rulebooks_read_once()
def submit(
    actor: Actor,
    *,
    sheet: Sheet,
    entity: Entity,
    day: date,
    values: Mapping[str, Series],
    now: datetime,
    reason: str = "",
    own_motion: bool = False,
    from_block: int | None = None,
    arrived_at: datetime | None = None,
) -> Submission:
    """Stores a sheet. Once the final schedule is out, this is a request for revision, and the revision is issued.

    Columns that are not given stay as they are. `from_block` is the block that the region set for its revision.
    A sheet that `arrived_at` the server before its gate closed is in time, however long it then had to wait.
    """
    require_acts_for(actor, entity, Right.SCHEDULE)
    if sheet.entered_by_sldc or own_motion or from_block is not None:
        require(actor, Right.SCHEDULE)
    check_day(entity, day, now)
    columns, minutes = sheets.columns_of(sheet, entity, day), block_minutes(day)
    check_values(columns, values, blocks_per_day(minutes))
    hold_days([day])
    cause = cause_of(entity, own_motion)
    way = gate(sheet.name, day, now, cause)
    if way.state == "closed" and arrived_at and (then := gate(sheet.name, day, arrived_at, cause)).state == "open":
        way, now = then, arrived_at
    if from_block is not None and cause == "regional" and way.closes_at is None:
        way = _as_the_region_has_it(way, day, from_block)
    if sheet.entered_by_sldc and way.state == "closed":
        state: str = Submission.State.LATE
    else:
        state = log.pass_gate(actor, way, entity, day, reason, now)
    if cause == "own_motion":
        log.require_reason(reason)
    blocks = np.arange(1, blocks_per_day(minutes) + 1) >= way.from_block
    stored = sheets.stored_values(sheet, entity, day, minutes)
    whole = merged(
        columns, stored, with_unit_totals(sheets.declaring_units(sheet, entity, day), stored, values), blocks
    )
    if way.state == "revising" and all(same(whole[name], stored[name]).all() for name in whole):
        raise Conflict(f"Nothing changes from block {way.from_block}, the first that a revision can now reach.")
    if sheet is DECLARATION:
        check_declaration(actor, entity, day, whole, blocks, reason, now)
    store(sheet, entity, day, whole, minutes)
    note = f"{sheet.title} of {entity.code}."
    # A regional revision that is entered late reaches the blocks that have begun only in the implemented schedule.
    open_block = first_block(day, now, minutes) if way.state == "revising" else None
    revision = revise(actor, day, cause, max(way.from_block, open_block), now, note) if open_block else None
    detail = {"columns": sheets.as_texts({name: one.only(blocks) for name, one in whole.items()})}
    return log.record(
        actor,
        sheet.name,
        entity,
        day,
        now,
        detail,
        state=state,
        reason=reason,
        from_block=way.from_block,
        revision=revision,
    )


def same(one: Series, other: Series) -> Mask:
    return np.asarray((one.present == other.present) & one.values.equals(other.values))


def submit_forecast(
    actor: Actor,
    *,
    station: Entity,
    day: date,
    mwh: Series,
    now: datetime,
    reason: str = "",
    arrived_at: datetime | None = None,
) -> Submission:
    """A must-run pooling station's energy in each of the rulebook's periods, which stands as its declaration."""
    require_acts_for(actor, station, Right.SCHEDULE)
    period = sheets.forecast_minutes(station, day)
    if period is None:
        raise InputError(f"{station.code} declares its capacity block by block, and gives no forecast.")
    check_values([sheets.FORECAST_COLUMN], {"mwh": mwh}, MINUTES_PER_DAY // period)
    values = {"mw": declarations.forecast_as_mw(mwh, period, block_minutes(day))}
    return submit(
        actor, sheet=DECLARATION, entity=station, day=day, values=values, now=now, reason=reason, arrived_at=arrived_at
    )
