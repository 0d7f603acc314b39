"""Takes the available capacity, forecast and schedule of pooling stations, within the rulebook's limits."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime

import numpy as np
from django.db import transaction

from common import audit, locks, series
from common.access import Actor, Right, require
from common.calc.blocks import blocks_per_day
from common.calc.series import Series
from common.calc.wording import counted
from common.errors import Forbidden, InputError
from common.series import Key
from common.tables.days import Days
from registry.calc.provisions.time import TimeBlock
from registry.queries.rulebooks import block_minutes, rulebook_for
from scheduling.calc.megawatts import MOST_MW
from settlement.accounts.wind_solar.calc import revisions
from settlement.accounts.wind_solar.calc.inputs import Station
from settlement.accounts.wind_solar.queries import forecasts
from settlement.accounts.wind_solar.queries.pooling import Pooling
from settlement.models.wind_solar import ForecastSubmission

MOST_FAULTS = 100
LONGEST_REASON = 500
# Stores days of one kind of series.
Store = Callable[[str, Days], object]


def stations_acted_for(actor: Actor, keys: Sequence[Key], pooling: Pooling | None = None) -> list[Station]:
    """Returns the station of each key, and refuses any that the actor may not submit for on that day."""
    pooling, found = pooling or Pooling(), []
    for key in keys:
        station = pooling.stations(key.date).get(key.subject)
        if station is None and actor.can(Right.SCHEDULE):
            raise InputError(
                f"{key.subject[:100]!r} is not a pooling station with a QCA on {key.date}.", field="station"
            )
        if station is None or not forecasts.may_submit(actor, station, pooling):
            raise Forbidden(f"You may not submit for {key.subject[:100]} on {key.date}.")
        found.append(station)
    return found


def _in_force(given: Days) -> dict[str, Series]:
    """What stands for the same stations and days, as `[keys, blocks]`."""
    codes, dates = (sorted(set(column)) for column in list(zip(*given.keys, strict=True))[:2])
    row_of, number_of = ({value: at for at, value in enumerate(values)} for values in (codes, dates))
    at = [row_of[key.subject] for key in given.keys], [number_of[key.date] for key in given.keys]
    return {name: one[at] for name, one in forecasts.figures_in_force(codes, dates, given.minutes).items()}


def _write(kind: str, days: Days) -> None:
    series.write(kind, days.keys, days.channels, minutes=days.minutes)


@transaction.atomic
def submit_days(
    actor: Actor, given: Days, *, now: datetime, reason: str = "", store: Store = _write
) -> list[ForecastSubmission]:
    """Stores all of the stations' days or none. A blank block keeps its figure, and an unchanged day is no revision.

    The SLDC's scheduler may pass the limits on revisions, but only with a reason.
    """
    require(actor, Right.SUBMIT, Right.SCHEDULE)
    if len(reason := reason.strip()) > LONGEST_REASON or "\0" in reason:
        raise InputError(f"Give at most {LONGEST_REASON} characters of plain text.", field="reason")
    locks.hold("import")
    pooling, dates, is_sldc = Pooling(), sorted({key.date for key in given.keys}), actor.can(Right.SCHEDULE)
    stations, rulebook = stations_acted_for(actor, given.keys, pooling), rulebook_for(dates[0], dates[-1])
    for day in dates:
        if (minutes := rulebook.get(TimeBlock, day).minutes) != given.minutes:
            raise InputError(f"{day} has {minutes}-minute blocks, and these figures are for {given.minutes} minutes.")
    before = _in_force(given)
    after = {name: given.channels[name].filled(old) if name in given.channels else old for name, old in before.items()}
    changed, made = revisions.any_changed(before, after), forecasts.revisions_made(dates)
    installed = {day: pooling.installed_mw(day) for day in dates}
    rows, faults, submissions = np.flatnonzero(changed.any(axis=1)).tolist(), [], []
    for row in rows:
        day, station = given.keys[row].date, stations[row]
        old, new = ({name: one[row] for name, one in figures.items()} for figures in (before, after))
        own = list(revisions.figure_faults(new, changed[row], installed[day][station.code]))
        first_open = 1
        if not (is_sldc and reason):
            limits = forecasts.limits_of(station, day, rulebook)
            first_open, count = revisions.first_open_block(limits, day, now, given.minutes), made[station.code, day]
            own += revisions.revision_faults(limits, old, new, first_open=first_open, made=count, now=now)
        faults += [f"{station.code}, {day}: {fault}." for fault in own]
        submissions.append(
            ForecastSubmission(
                station=pooling.by_code[station.code],
                date=day,
                is_revision=first_open > 1,
                first_block=int(changed[row].argmax()) + 1,
                submitted_by=actor.label,
                submitted_at=now,
                reason=reason,
            )
        )
    if faults:
        advice = " The SLDC may pass the limits on revisions by giving a reason." if is_sldc and not reason else ""
        raise InputError(
            f"Nothing was stored, because of {counted(len(faults), 'fault')}.{advice}", faults[:MOST_FAULTS]
        )
    for name, kind in forecasts.SERIES.items():
        if own_rows := [row for row in range(len(given.keys)) if after[name].present[row].any()]:
            store(kind, Days(given.minutes, [given.keys[row] for row in own_rows], {"mw": after[name][own_rows]}))
    if submissions:
        audit.record(actor, "submitted station forecasts", counted(len(submissions), "day"), reason=reason)
    return ForecastSubmission.objects.bulk_create(submissions, batch_size=500)


def submit_forecasts(
    actor: Actor, *, day: date, stations: Mapping[str, Mapping[str, Series]], now: datetime, reason: str = ""
) -> list[ForecastSubmission]:
    """Submits one day for one or more stations. Each has MW by block, under the names in `calc.revisions`."""
    require(actor, Right.SUBMIT, Right.SCHEDULE)
    if not stations:
        raise InputError("Give at least one station.", field="stations")
    minutes = block_minutes(day)
    count = blocks_per_day(minutes)
    for code, figures in stations.items():
        for name, one in figures.items():
            if one.present.shape != (count,):
                raise InputError(f"{code[:100]}: {name} needs {count} figures, one for each block.", field=name)
            if ((one.values < 0) | (one.values > MOST_MW)).any() or one.values.trimmed().scale > 6:
                raise InputError(f"{code[:100]}: {name} must be from 0 to {MOST_MW}, to at most 6 places.", field=name)
    channels = {
        name: Series.stack([figures.get(name, Series.missing(count)) for figures in stations.values()])
        for name in forecasts.SERIES
    }
    return submit_days(actor, Days(minutes, [Key(code, day) for code in stations], channels), now=now, reason=reason)
