"""Gathers a week's inputs for the deviation account, and lists whatever is missing."""

from collections.abc import Collection, Sequence
from dataclasses import fields, replace
from datetime import date
from functools import cache
from itertools import groupby

import numpy as np

from common import series
from common.calc.blocks import Period, blocks_per_day
from common.calc.dated import Eras
from common.calc.fixed import energy_of
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Measure, Series
from common.errors import MissingInput
from metering.queries.actuals import entity_actuals, grid_frequency, metered_entities
from metering.queries.prices import DAY_AHEAD, market_price
from registry.calc.provisions.state_codes import PriceLinkedVector
from registry.calc.provisions.time import TimeBlock
from registry.calc.provisions.ui import Exemption, Matching, Mechanism, RateVector
from registry.calc.rulebook import Rulebook
from registry.models.entities import DeviationTable, Entity
from registry.queries.agents import behind_stations, settled_through_agents
from registry.queries.entities import entities_by_code
from scheduling.queries.implemented import declared_capacity, event_spans, implemented_schedules, schedule_sources
from settlement.accounts.deviation.calc.cuts import after_cuts
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs, Exempt, Member, Prices
from settlement.accounts.deviation.queries import published
from settlement.accounts.deviation.queries.cures import note_cures
from settlement.accounts.deviation.queries.prices import dsm_prices
from settlement.models.regional import RegionalAmount
from settlement.supply.queries.disturbances import schedule_cuts


def gather(period: Period, rulebook: Rulebook, *, published_only: bool = False) -> DeviationInputs:
    missing_inputs = MissingInputs()
    covered = [day for day in period.days if rulebook.find(Mechanism, day)]
    publication = series.latest(published.INPUTS, covered)
    members, exempt = _membership(covered, rulebook, publication, published_only)
    if published_only:
        publication = published.whole_days(publication, members)
    if not any(members.values()):
        raise MissingInput(f"No entity is in the deviation account for {period}. Import the entities first.")

    def method(day: date) -> tuple[int, bool]:
        return rulebook.get(TimeBlock, day).minutes, rulebook.get(Mechanism, day).pricing == "dsm"

    days: list[Day] = []
    for (minutes, is_dsm), group in groupby((day for day in covered if members[day]), method):
        own = {day: members[day] for day in group}
        days += _days(own, minutes, publication if is_dsm else None, missing_inputs)
    days = [_with_linked_price(day, rulebook, missing_inputs) for day in days]
    for day in days:
        if (rule := rulebook.find(Matching, day.date)) and rule.applies and day.regional is None:
            missing_inputs.add(f"No regional UI amount for {day.date}")
        if day.prices is None and not (
            rulebook.find(PriceLinkedVector, day.date) or rulebook.find(RateVector, day.date)
        ):
            missing_inputs.add(
                f"No UI rate vector for {day.date} in rulebook {rulebook.name}; load an extension that gives ui.rates"
            )
    # A published schedule has had its cuts.
    cuts = [] if published_only else schedule_cuts([day.date for day in days], rulebook, missing_inputs)
    note_cures(days, rulebook, missing_inputs)
    missing_inputs.stop_if_any(f"The deviation account for {period}")
    left_out = [str(day) for day in period.days if not members.get(day)]
    notes = [f"The account has no rules or no members on {', '.join(left_out)}."] if left_out else []
    notes += [str(cut) for cut in cuts if any(member.code == cut.entity for member in members[cut.date])]
    return DeviationInputs([after_cuts(day, cuts) for day in days], event_spans(covered), exempt, notes)


def day_so_far(day: date, codes: Collection[str], rulebook: Rulebook) -> Day | None:
    """Those entities' day as it stands, for an estimate. The caller must leave out the blocks that are missing."""
    members = [one for one in _membership([day], rulebook, {}, False)[0][day] if one.code in codes]
    minutes, is_dsm = rulebook.get(TimeBlock, day).minutes, rulebook.get(Mechanism, day).pricing == "dsm"
    if not members:
        return None
    (found,), lacking = _days({day: members}, minutes, {} if is_dsm else None, MissingInputs()), MissingInputs()
    found = _with_linked_price(found, rulebook, lacking)
    lacking.stop_if_any("The estimate")
    return found


def _with_linked_price(day: Day, rulebook: Rulebook, missing_inputs: MissingInputs) -> Day:
    """Adds the mean of the day's block prices, to a hundredth of a paisa, where the UI rate is linked to it."""
    if day.prices is not None or not rulebook.find(PriceLinkedVector, day.date):
        return day
    prices = market_price(DAY_AHEAD, [day.date], day.minutes)[0]
    missing_inputs.blocks("day-ahead price", day.date, ~prices.present)
    return replace(day, day_ahead_paise=prices.values.sum().divide(len(prices.present), 2).decimal())


def _member(entity: Entity, table: DeviationTable | None, is_published: bool) -> Member:
    names = [field.name for field in fields(Member) if field.name not in ("table", "published")]
    registered = {name: getattr(entity, name) for name in names}
    return Member(**registered, table=table.table if table else "", published=is_published)


def _membership(
    days: Sequence[date], rulebook: Rulebook, publication: dict[series.Key, series.StoredSeries], published_only: bool
) -> tuple[dict[date, list[Member]], list[Exempt]]:
    entities = entities_by_code().values()
    tables = Eras(DeviationTable.objects.all(), lambda row: row.entity_id)
    metered = metered_entities(days)
    elsewhere = behind_stations(entities, days) | settled_through_agents(entities, days, rulebook)
    published_days = {key.date for key in publication}
    scheduled = schedule_sources([entity.code for entity in entities], sorted(published_days)) if publication else {}
    members: dict[date, list[Member]] = {day: [] for day in days}
    exempt: dict[str, Exempt] = {}
    # An entity is the same member on most days.
    member_for = cache(_member)
    for day in days:
        mechanism, exemptions = rulebook.get(Mechanism, day), rulebook.every(Exemption, day).values()
        for entity in (one.on(day) for one in entities):
            key = (entity.code, day)
            if is_published := mechanism.pricing == "dsm" and series.Key(*key) in publication:
                belongs = published_only or entity.kind in mechanism.members + mechanism.members_when_metered
            elif published_only or (day in published_days and key not in metered and key not in scheduled):
                # Known only from the region's accounts, which do not have it that day.
                belongs = False
            else:
                belongs = entity.kind in mechanism.members or (
                    entity.kind in mechanism.members_when_metered and key in metered
                )
            if belongs and entity.is_member_on(day) and (published_only or key not in elsewhere):
                # Django holds an entity equal to its dated copies, so these are kept out of the cache.
                make = _member if entity.has_changes else member_for
                member = make(entity, tables.get(entity.pk, day), is_published)
                if rule := next((rule for rule in exemptions if member.fits(rule.who, day)), None):
                    exempt[entity.code] = Exempt(entity.code, entity.name, rule.clause)
                else:
                    members[day].append(member)
    return members, [exempt[code] for code in sorted(exempt)]


def _days(
    members: dict[date, list[Member]],
    minutes: int,
    publication: dict[series.Key, series.StoredSeries] | None,
    missing_inputs: MissingInputs,
) -> list[Day]:
    """Days with one block length and one mechanism. Our own data comes first, and under DSM the region's next."""
    dates = list(members)
    codes = sorted({member.code for own in members.values() for member in own})
    row_of = {code: row for row, code in enumerate(codes)}

    def theirs(name: str) -> Series:
        if not publication:
            return Series.missing((len(codes), len(dates), blocks_per_day(minutes)))
        measure: Measure = "sum" if name.endswith("_mwh") else "mean"
        return series.channel(publication, name, codes, dates, minutes=minutes, measure=measure)

    def energy(mw: Series) -> Series:
        return Series(energy_of(mw.values, minutes), mw.present)

    metered, their_schedule, their_hz = entity_actuals(codes, dates, minutes), theirs("schedule_mwh"), theirs("hz")
    actual = metered.mwh.filled(theirs("actual_mwh"))
    with_ancillary = Series(their_schedule.values + theirs("sras_mwh").values, their_schedule.present)
    scheduled = energy(implemented_schedules(codes, dates, minutes)).filled(with_ancillary)
    declared = energy(declared_capacity(codes, dates, minutes)).filled(theirs("capacity_mwh"))
    first_given = their_hz.present.argmax(axis=0)
    frequency = grid_frequency(dates, minutes).filled(their_hz[(first_given, *np.indices(first_given.shape))])
    prices = None if publication is None else dsm_prices(codes, dates, minutes, theirs)
    regional = dict(RegionalAmount.objects.filter(account="ui", date__in=dates).values_list("date", "amount"))

    days = []
    for number, (day, own) in enumerate(members.items()):
        at, own_codes = ([row_of[member.code] for member in own], number), [member.code for member in own]
        missing_inputs.blocks("frequency", day, ~frequency.present[number])
        # Infirm power needs no schedule: it has a zero one.
        firm = np.array([not member.is_infirm(day) for member in own])
        missing_inputs.rows("schedule", own_codes, day, ~scheduled.present[at] & firm[:, None])
        for row in np.flatnonzero(~np.asarray(actual.present[at].all(axis=1))):
            missing_inputs.add(*metered.gaps[own_codes[row], day])
        own_prices = prices and Prices(
            **{field.name: _trimmed(getattr(prices, field.name)[at]) for field in fields(Prices)}
        )
        arrays = (frequency.values[number], scheduled.values[at], actual.values[at], metered.estimated_mwh[at])
        hz, scheduled_mwh, actual_mwh, estimated_mwh = (array.trimmed() for array in arrays)
        days.append(
            Day(
                day,
                minutes,
                own,
                hz,
                scheduled_mwh,
                actual_mwh,
                estimated_mwh,
                _trimmed(declared[at]),
                regional.get(day),
                own_prices,
            )
        )
    return days


def _trimmed(values: Series) -> Series:
    return Series(values.values.trimmed(), values.present)
