"""Stations that are scheduled below their technical minimum, and who requisitioned too little."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np

from common import series
from common.access import Actor
from common.calc.blocks import block_at, block_start, runs
from common.errors import MissingInput
from registry.calc.provisions.compensation import StartKinds
from registry.models.entities import Entity
from registry.queries.ppas import Contracts
from registry.queries.rulebooks import block_minutes, rulebook_for
from scheduling.calc import minimum
from scheduling.calc.clock import blocks_between
from scheduling.calc.megawatts import Mw, exact
from scheduling.calc.schedule import Schedule
from scheduling.calc.shutdowns import TERM_SALES, under_requisitioned
from scheduling.queries.gates import effective_at
from scheduling.queries.implemented import declared_capacity, scheduled_transactions, station_shares
from scheduling.queries.revisions import latest_revision, schedule_of
from scheduling.queries.shutdowns import concerning


@dataclass(frozen=True)
class Shortfall:
    """An unbroken run of blocks below the minimum. The MW are those of its worst block."""

    station: Entity
    starts_at: datetime
    ends_at: datetime
    minimum_mw: Decimal
    scheduled_mw: Decimal
    schedule: Schedule


def schedule_in_force(day: date) -> Schedule | None:
    revision = latest_revision(day)
    return schedule_of(revision) if revision else None


def _mw(row: Mw, block: int) -> Decimal:
    return exact(row[block - 1]).decimal()


def open_shortfalls(actor: Actor, now: datetime) -> Iterator[Shortfall]:
    """In today's and tomorrow's schedules, as far as a revision can still reach."""
    today = block_at(now, 1)[0]
    for day in (today, today + timedelta(days=1)):
        schedule = schedule_in_force(day)
        if schedule is None or not (short := minimum.shortfalls(schedule)).keys:
            continue
        reachable = blocks_between(day, effective_at(day, "own_motion", now), None, schedule.minutes)
        for station in concerning(actor).filter(code__in=short.codes):
            mw = short.get(station.code) * reachable
            for first, last in runs(np.flatnonzero(mw) + 1):
                worst = first + int(mw[first - 1 : last].argmax())
                yield Shortfall(
                    station,
                    block_start(day, first, schedule.minutes),
                    block_start(day, last + 1, schedule.minutes),
                    _mw(schedule.technical_minimum.get(station.code), worst),
                    _mw(schedule.generation.get(station.code), worst),
                    schedule,
                )


def _off_bar_mw(code: str, moment: datetime, minutes: int) -> Decimal:
    day, block = block_at(moment, minutes)
    declared = series.read("declarations", "off_bar_mw", [code], [day], minutes=minutes, measure="mean")
    return declared.values[0, 0, block - 1].decimal()


def causers(station: Entity, moment: datetime) -> list[str]:
    """Who had requisitioned too little of their entitlement on bar at that moment."""
    code, minutes = station.code, block_minutes(block_at(moment, 1)[0])
    day, block = block_at(moment, minutes)
    at = (0, block - 1)
    declared, shares = declared_capacity([code], [day], minutes)[0], station_shares([code], [day], minutes)
    if not (declared.present[at] and any(share.present[at] for share in shares.values())):
        raise MissingInput(f"{code} has no declaration, or no schedule by beneficiary, for {day}, block {block}.")
    # A stop is judged on the capacity that was on bar before it, whether or not the declaration shows it yet.
    off_bar = min(_off_bar_mw(code, moment, minutes), _off_bar_mw(code, moment - timedelta(minutes=minutes), minutes))
    # Where the whole station has already been declared off bar, entitlement is to what it could have given.
    on_bar = declared.values[at].decimal() - off_bar or declared.values[at].decimal()
    asked = {buyer: share.values[at].decimal() for (_, buyer), share in shares.items()}
    schedule = schedule_in_force(day)
    if schedule and not series.latest("schedules", [day], [code]):
        # What was asked for, and not what the SLDC's limits left of it.
        asked = {buyer: _mw(mw, block) for (seller, buyer), mw in schedule.requisitions.items() if seller == code}
    held = Contracts().holdings(code, day)
    for sale in scheduled_transactions([day], minutes):
        if sale.seller == code:
            buyer = sale.buyer if sale.kind in TERM_SALES and sale.buyer in held else code
            asked[buyer] = asked.get(buyer, Decimal(0)) + sale.mw.values[at].decimal()
    entitled = {buyer: on_bar * percent / 100 for buyer, percent in held.items()}
    return under_requisitioned(entitled, asked, rulebook_for(day).get(StartKinds, day).attributed_below_percent)
