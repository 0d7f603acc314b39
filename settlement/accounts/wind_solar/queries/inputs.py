"""Gathers a week's inputs for the wind and solar account, and lists whatever is missing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np
from django.db.models import Min

from common.calc.batches import batched
from common.calc.blocks import Period, blocks_per_day
from common.calc.fixed import Fixed, Mask, energy_of
from common.calc.missing_inputs import MissingInputs
from common.errors import MissingInput
from common.models import DaySeries
from metering.queries.actuals import Actuals, entity_actuals
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span, covered_blocks
from scheduling.queries.implemented import ISSUED, declared_capacity, event_spans, implemented_schedules
from settlement.accounts.wind_solar.calc import charges
from settlement.accounts.wind_solar.calc.inputs import Day, Member, Station, WindSolarInputs, YearToDate
from settlement.accounts.wind_solar.provisions import Curtailment, DePooling, WindSolarMechanism
from settlement.accounts.wind_solar.queries.pooling import Pooling
from settlement.models.wind_solar import CapOpening
from settlement.statements.queries.earlier_rules import rules_before

# The earlier days of a year are read this many at a time.
_DAYS_AT_ONCE = 28


def gather(period: Period, rulebook: Rulebook) -> WindSolarInputs:
    pooling, missing_inputs = Pooling(), MissingInputs()
    covered = (day for day in period.days if rulebook.find(WindSolarMechanism, day))
    stations = {day: own for day in covered if (own := list(pooling.stations(day).values()))}
    if not stations:
        raise MissingInput(f"No pooling station has a QCA for {period}. Import the pooling_stations table first.")
    days = list(_station_days(stations, rulebook, missing_inputs))
    days = list(_with_members(days, {day: pooling.members(day) for day in stations}, rulebook, missing_inputs))
    years, started_late = _brought_forward(period, stations, rulebook, pooling, missing_inputs)
    missing_inputs.stop_if_any(f"The wind and solar account for {period}")
    named = {code for day in days for code in (*(one.qca for one in day.stations), *(one.code for one in day.members))}
    return WindSolarInputs(days, {code: pooling.by_code[code].name for code in sorted(named)}, years, started_late)


def _curtailed(day: date, codes: Sequence[str], minutes: int, events: Sequence[Span], rulebook: Rulebook) -> Mask:
    mask, rule = np.zeros((len(codes), blocks_per_day(minutes)), dtype=bool), rulebook.find(Curtailment, day)
    for span in events:
        if rule and span.date == day and span.kind in rule.events:
            blocks = covered_blocks(span, events, minutes)
            mask[[span.entity in ("", code) for code in codes], blocks.start - 1 : blocks.stop - 1] = True
    return mask


def _actual(
    actuals: Actuals, rows: list[int], codes: Sequence[str], number: int, day: date, missing_inputs: MissingInputs
) -> Fixed:
    own = actuals.mwh[rows, number]
    for row in np.flatnonzero(~np.asarray(own.present.all(axis=1))).tolist():
        missing_inputs.add(*actuals.gaps[codes[row], day])
    return own.values.trimmed()


def _station_days(
    stations: Mapping[date, list[Station]], rulebook: Rulebook, missing_inputs: MissingInputs
) -> Iterator[Day]:
    """Yields each day with its stations' figures, and without their members."""
    for minutes, group in groupby(stations, lambda day: rulebook.get(TimeBlock, day).minutes):
        dates = list(group)
        codes = sorted({station.code for day in dates for station in stations[day]})
        row_of, events = {code: row for row, code in enumerate(codes)}, event_spans(dates)
        available, scheduled = declared_capacity(codes, dates, minutes), implemented_schedules(codes, dates, minutes)
        actuals = entity_actuals(codes, dates, minutes)
        for number, day in enumerate(dates):
            own = [station.code for station in stations[day]]
            rows = [row_of[code] for code in own]
            missing_inputs.rows("available capacity", own, day, ~available.present[rows, number])
            missing_inputs.rows("schedule", own, day, ~scheduled.present[rows, number])
            yield Day(
                day,
                minutes,
                stations[day],
                available_mwh=energy_of(available.values[rows, number], minutes).trimmed(),
                scheduled_mwh=energy_of(scheduled.values[rows, number], minutes).trimmed(),
                actual_mwh=_actual(actuals, rows, own, number, day, missing_inputs),
                is_curtailed=_curtailed(day, own, minutes, events, rulebook),
            )


def _with_members(
    days: Sequence[Day], members: Mapping[date, list[Member]], rulebook: Rulebook, missing_inputs: MissingInputs
) -> Iterator[Day]:
    def method(day: Day) -> tuple[int, bool]:
        return day.minutes, bool(members[day.date]) and rulebook.get(DePooling, day.date).basis == "actual_energy"

    for (minutes, is_by_energy), group in groupby(days, method):
        own = [replace(day, members=members[day.date]) for day in group]
        if not is_by_energy:
            yield from own
            continue
        codes = sorted({member.code for day in own for member in day.members})
        actuals, row_of = entity_actuals(codes, [day.date for day in own], minutes), {c: n for n, c in enumerate(codes)}
        for number, day in enumerate(own):
            behind = [member.code for member in day.members]
            rows = [row_of[code] for code in behind]
            yield replace(day, member_mwh=_actual(actuals, rows, behind, number, day.date, missing_inputs))


def _brought_forward(
    period: Period,
    stations: Mapping[date, list[Station]],
    rulebook: Rulebook,
    pooling: Pooling,
    missing_inputs: MissingInputs,
) -> tuple[dict[str, YearToDate], list[str]]:
    """Works out each capped station's year so far from its own blocks, so that a correction reaches every later week.

    It starts from the station's opening figures, or else from its first schedule of the year. The stations that were
    in the account before that schedule are returned too.
    """
    year = Period.containing("year", min(stations))
    caps = {
        station.code: cap
        for day, own in reversed(list(stations.items()))
        for station in own
        if day <= year.last and (cap := charges.table_of(station, day, rulebook).yearly_cap_paise_per_kwh) is not None
    }
    if not caps:
        return {}, []
    span = (year.first, period.first)
    scheduled = DaySeries.objects.filter(kind__in=("schedules", ISSUED), date__range=span)
    starts = dict(scheduled.values_list("subject").annotate(Min("date")))
    years, opened = {}, set()
    for row in CapOpening.objects.filter(from_date__range=span).select_related("station").order_by("from_date"):
        if (code := row.station.code) in caps:
            starts[code], years[code] = row.from_date, YearToDate(row.charges, row.generated_kwh * caps[code] / 100)
            opened.add(code)
    begin, rules = rules_before(period, rulebook)
    earlier: dict[date, list[Station]] = {}
    started_late = set()
    for day in (day for day in year.days if begin <= day < period.first and rules.find(WindSolarMechanism, day)):
        for code, station in pooling.stations(day).items():
            if code in caps and charges.table_of(station, day, rules).yearly_cap_paise_per_kwh is not None:
                if day >= starts.get(code, date.max):
                    earlier.setdefault(day, []).append(station)
                elif code not in opened:
                    started_late.add(code)
    for dates in batched(earlier, _DAYS_AT_ONCE):
        lacking = MissingInputs()
        days = list(_station_days({day: earlier[day] for day in dates}, rules, lacking))
        if lacking.found:
            advice = (
                "No year so far for the yearly cap. Complete the earlier days below, or enter the cap's opening figures"
            )
            missing_inputs.add(advice, *lacking.found)
            break
        for one in days:
            charges.apply_cap(one, charges.block_charges(one, rules), years, rules)
    return dict(sorted(years.items())), sorted(started_late)
