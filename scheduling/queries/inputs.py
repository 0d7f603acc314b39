"""Gathers a day's inputs as they stand. These reads are not scoped: they feed the calculation."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import Literal

import numpy as np
from django.db.models import Q

from common import series
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series, unpack_channel
from common.errors import MissingInput
from registry.calc.provisions.scheduling import Despatch, MustRun, Revisions
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from registry.models.entities import Allocation, Cost, Entity
from registry.queries.agents import behind_stations
from registry.queries.entities import entities_by_code, losses
from registry.queries.rulebooks import rulebook_for
from scheduling.calc import inputs as calc
from scheduling.calc.clock import blocks_between, midnight
from scheduling.calc.inputs import AllocatedShare, Capacity, DayInputs, Given, Station, Trade, Transfer
from scheduling.calc.megawatts import Mw, hundredths
from scheduling.calc.method import method_named
from scheduling.calc.outages import FORCED_OUTAGE
from scheduling.models.limits import Limit
from scheduling.models.sources import SourceSchedule
from scheduling.models.submissions import Submission
from scheduling.models.transactions import Transaction
from scheduling.queries.minimum import technical_minimums
from scheduling.queries.outages import outages_on
from scheduling.queries.ramps import format_f1_ramps
from scheduling.queries.sources import REGIONAL_LOSSES
from scheduling.queries.state_wide import pooled

_BOUNDS: dict[str, Literal["floor", "lift"]] = {Limit.Kind.FLOOR: "floor", Limit.Kind.LIFT: "lift"}


def _percents(day: date) -> dict[tuple[str, str], Decimal]:
    rows = Allocation.objects.filter(from_date__lte=day).order_by("from_date")
    return {
        (station, buyer): percent
        for station, buyer, percent in rows.values_list("station__code", "beneficiary__code", "percent")
    }


def shares_on(day: date, members: Mapping[str, Entity]) -> dict[tuple[str, str], Decimal]:
    """Percent by station and beneficiary. A share that a station holds is merchant capacity, and is left out."""
    return {
        (station, buyer): percent
        for (station, buyer), percent in _percents(day).items()
        if percent and station in members and buyer in members and not members[buyer].is_station
    }


def members_on(day: date) -> dict[str, Entity]:
    """A generator behind a pooling station is left out: it is scheduled as part of that station."""
    entities = entities_by_code().values()
    behind = behind_stations(entities, [day])
    return {one.code: one.on(day) for one in entities if one.is_member_on(day) and (one.code, day) not in behind}


def transfers_on(day: date, minutes: int) -> list[Transfer]:
    accepted = Submission.objects.filter(date=day, kind=Submission.Kind.TRANSFER, state=Submission.State.ACCEPTED)
    return [
        Transfer(station, str(row.counterparty), str(row.entity), hundredths(Fixed.of(mw)) * reached)
        for row in accepted.select_related("entity", "counterparty").order_by("pk")
        for reached in [np.arange(1, blocks_per_day(minutes) + 1) >= (row.from_block or 1)]
        for station, mw in row.detail["columns"].items()
    ]


class _Day:
    """One kind of series on one day, as rows."""

    def __init__(self, kind: str, day: date, minutes: int) -> None:
        self.stored, self.day, self.minutes = series.latest(kind, [day]), day, minutes

    def rows(self, keys: Sequence[tuple[str, str]], channel: str = "mw") -> Series:
        found = [self.stored.get(series.Key(subject, self.day, part)) for subject, part in keys]
        return unpack_channel([row.packed if row else None for row in found], channel, self.minutes, "mean")

    def of(self, codes: Collection[str], channel: str = "mw") -> Series:
        return self.rows([(code, "") for code in codes], channel)


def _given(values: Series) -> Given:
    return Given(hundredths(values.values), values.present)


def _trades(
    day: date, minutes: int, members: Collection[str], firm: Collection[str], missing_inputs: MissingInputs
) -> list[Trade]:
    stored = _Day("transactions", day, minutes)
    codes = sorted(key.subject for key in stored.stored)
    terms = Transaction.objects.values_list("code", "kind", "seller__code", "buyer__code")
    known = {code: (kind, seller or "", buyer or "") for code, kind, seller, buyer in terms}
    replies = SourceSchedule.objects.filter(date=day, measure="regional_schedule").values_list("trades", flat=True)
    regional = {code for trades in replies for code in trades} if codes else set()
    trades = [
        Trade(code, *known[code], mw, known[code][0] in firm, code in regional)
        for code, mw in zip(codes, hundredths(stored.of(codes).values), strict=True)
    ]
    for trade in trades:
        for party in {trade.seller, trade.buyer} - {""} if trade.mw.any() else ():
            if party not in members:
                missing_inputs.add(f"Transaction {trade.code} names {party}, which is not a member on {day}")
    return trades


def _limits(day: date, minutes: int, stations: Collection[str]) -> list[calc.Limit]:
    rows = Limit.objects.filter(
        Q(ends_at=None) | Q(ends_at__gt=midnight(day)), starts_at__lt=midnight(day + timedelta(days=1))
    )
    return [
        calc.Limit(
            _BOUNDS.get(row.kind, "ceiling"),
            f"{row.get_kind_display()}: {row.name}",
            sorted(station.code for station in row.stations.all() if station.code in stations),
            int(hundredths(row.mw or Decimal(0))),
            blocks_between(day, row.starts_at, row.ends_at, minutes),
            is_event=row.kind == Limit.Kind.BOTTLENECK,
        )
        for row in rows.prefetch_related("stations").order_by("pk")
    ]


def _outages(day: date, minutes: int, stations: Sequence[Entity], declared: Given) -> list[calc.Limit]:
    """An outage is a ceiling where no declaration carries it, and in the blocks that its revision came too late for."""
    rows, found = {one.code: row for row, one in enumerate(stations)}, []
    for outage in (one for one in outages_on(day) if one.station in rows):
        was_missed = blocks_between(day, outage.starts_at, outage.revised_from, minutes)
        active = outage.blocks(day, minutes) & (was_missed | ~declared.present[rows[outage.station]])
        mw = int(hundredths(outage.available_mw))
        found.append(calc.Limit("ceiling", FORCED_OUTAGE, [outage.station], mw, active, is_event=True))
    return [one for one in found if one.active.any()]


def _capacity(stations: list[Entity], day: date, minutes: int, rulebook: Rulebook) -> tuple[Capacity, list[calc.Limit]]:
    codes, stored = [one.code for one in stations], _Day("declarations", day, minutes)

    @cache
    def declared(channel: str) -> Series:
        return stored.of(codes, channel)

    def ramp(channel: str, otherwise: Mw) -> Mw:
        return np.where(declared(channel).present, hundredths(declared(channel).values * minutes), otherwise)

    off_bar = hundredths(declared("off_bar_mw").values)
    up, down = format_f1_ramps(stations, day, minutes, declared("units_on_bar"))
    capacity = Capacity(
        _given(declared("mw")),
        off_bar,
        np.zeros_like(off_bar),
        ramp("ramp_up", up),
        ramp("ramp_down", down),
        _given(_Day("regional_entitlements", day, minutes).of(codes)),
        _given(_Day("regional_schedules", day, minutes).of(codes)),
        _Day(REGIONAL_LOSSES, day, minutes).of(codes, "percent"),
    )
    minimums = technical_minimums(stations, day, rulebook, declared, capacity.on_bar)
    return replace(capacity, technical_minimum=minimums.mw), [
        *minimums.lifts,
        *_outages(day, minutes, stations, capacity.declared),
    ]


def gather(day: date, missing_inputs: MissingInputs | None = None) -> DayInputs:
    """Refuses a day with missing inputs, unless the caller passes `missing_inputs` to learn of them and look ahead."""
    rulebook, found = rulebook_for(day), MissingInputs() if missing_inputs is None else missing_inputs
    despatch, minutes = rulebook.get(Despatch, day), rulebook.get(TimeBlock, day).minutes
    members, revisions = members_on(day), rulebook.find(Revisions, day)
    trades = _trades(day, minutes, members, revisions.unrevisable if revisions else (), found)
    transfers = [one for one in transfers_on(day, minutes) if {one.station, one.seller, one.buyer} <= members.keys()]
    percents = {(one.station, party): Decimal(0) for one in transfers for party in (one.seller, one.buyer)}
    shares = [AllocatedShare(*key, percent) for key, percent in sorted((percents | shares_on(day, members)).items())]
    allocated = {share.station for share in shares}
    taking_part = allocated | {one.buyer for one in shares} | {code for t in trades for code in (t.seller, t.buyer)}
    if not taking_part:
        raise MissingInput(f"There is nothing to schedule on {day}. Import the allocations, or add transactions.")
    stations = [one for one in members.values() if one.is_station and (one.kind != "isgs" or one.code in taking_part)]
    buyers = [one for one in members.values() if one.is_buyer or (one.code in taking_part and not one.is_station)]
    capacity, limits = _capacity(stations, day, minutes, rulebook)
    costs = Cost.objects.filter(from_date__lte=day).order_by("from_date")
    paise = dict(costs.values_list("station_id", "variable_paise_per_kwh"))
    must_run, loss = rulebook.find(MustRun, day), losses().get(None, day)
    inputs = DayInputs(
        date=day,
        minutes=minutes,
        method=despatch.method,
        stations=[
            Station(
                one.code,
                one.kind == "isgs",
                bool(must_run and must_run.covers(one.fuel, one.installed_mw)),
                paise.get(one.pk, Decimal(0)),
            )
            for one in stations
        ],
        buyers=[one.code for one in buyers],
        shares=shares,
        capacity=capacity,
        demand=_given(_Day("demand", day, minutes).of([one.code for one in buyers])),
        requisitions=_given(_Day("requisitions", day, minutes).rows([(one.buyer, one.station) for one in shares])),
        state_loss_percent=loss.state_percent if loss else Decimal(0),
        interstate_loss_percent=loss.interstate_percent if loss else Decimal(0),
        cost_at_boundary=despatch.cost_at == "boundary",
        trades=trades,
        transfers=transfers,
        limits=[*limits, *_limits(day, minutes, {one.code for one in stations})],
        cut_order=despatch.cut_order,
    )
    if loss is None:
        found.add(f"No transmission losses for {day}")
    if method_named(despatch.method).is_central:
        inputs = pooled(inputs, rulebook, found)
    else:
        for entity, station in zip(stations, inputs.stations, strict=True):
            if station.code in allocated and not station.must_run and entity.pk not in paise:
                found.add(f"No variable cost for {station.code} on {day}")
    _note_missing_blocks(inputs, {one.code for one in buyers if one.kind == "discom"}, found)
    if missing_inputs is None:
        found.stop_if_any(f"The schedule for {day}")
    return inputs


def _note_missing_blocks(day: DayInputs, discoms: Collection[str], missing_inputs: MissingInputs) -> None:
    """A Discom needs no demand in a block for which it has given every requisition itself."""
    capacity, allocated = day.capacity, np.isin(np.arange(len(day.stations)), day.station_of)
    undeclared = ~(capacity.declared.present | capacity.regional_entitlement.present) & allocated[:, None]
    missing_inputs.rows("declaration", [one.code for one in day.stations], day.date, undeclared)
    on_merit = np.full_like(day.demand.present, method_named(day.method).is_central)
    np.logical_or.at(on_merit, day.buyer_of, ~day.requisitions.present & ~day.must_run[day.station_of][:, None])
    asks = np.array([code in discoms for code in day.buyers], dtype=bool) | day.demand.present.any(axis=1)
    missing_inputs.rows("demand", day.buyers, day.date, on_merit & ~day.demand.present & asks[:, None])
