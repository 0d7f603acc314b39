"""Reads the days of the imbalance pool, for its two accounts and its ex-ante price."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Literal

import numpy as np

from common import series
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, Mask, energy_of
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.calc.shares import split_whole
from common.errors import InputError
from metering.queries.actuals import entity_actuals, metered_entities
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.entities import losses
from registry.queries.imbalance_pool import Register, Standing
from scheduling.calc.events import covered_blocks
from scheduling.queries.implemented import (
    declared_capacity,
    event_spans,
    implemented_schedules,
    scheduled_transactions,
    station_shares,
)
from scheduling.queries.state_wide import expected_loss
from settlement.accounts.imbalance.calc.inputs import Buyer, PoolDay, Station, Trade

Purpose = Literal["imbalance", "fcr", "ex_ante"]


@dataclass(frozen=True)
class PoolDays:
    days: list[PoolDay]
    names: dict[str, str]
    notes: list[str]


def _kwh(mwh: Fixed) -> Indices:
    """7.4(b)."""
    units = mwh.shifted(3).round(0).units
    if units.dtype != np.int64:
        raise InputError("An energy is too large to be real. Check the meters' multipliers and the regional blocks.")
    return units


def pool_days(days: Sequence[date], rulebook: Rulebook, missing_inputs: MissingInputs, purpose: Purpose) -> PoolDays:
    register, found = Register(rulebook), []
    stand_ins: dict[str, set[str]] = {}
    # A month at a time, so that a year's readings are never all in memory.
    for (_, minutes), group in groupby(days, lambda day: (day.month, rulebook.get(TimeBlock, day).minutes)):
        reader = _Reader(list(group), minutes, register, missing_inputs, purpose, stand_ins)
        found += [reader.day(day) for day in reader.days]
    notes = [f"{what}: {', '.join(sorted(codes))}." for what, codes in stand_ins.items()]
    return PoolDays(found, {code: entity.name for code, entity in register.entities.items()}, notes)


class _Reader:
    """Days with one length of period. Before the day, targets take the place of actuals."""

    def __init__(
        self,
        days: list[date],
        minutes: int,
        register: Register,
        missing_inputs: MissingInputs,
        purpose: Purpose,
        stand_ins: dict[str, set[str]],
    ) -> None:
        self.days, self.minutes, self.register, self.missing_inputs = days, minutes, register, missing_inputs
        self.purpose, self.stand_ins = purpose, stand_ins
        entities = [one for one in register.entities.values() if one.is_station or one.is_buyer]
        codes = [one.code for one in entities]
        self.rows = {code: row for row, code in enumerate(codes)}
        self.targets = self._energy(implemented_schedules(codes, days, minutes))
        self.shares = station_shares([one.code for one in entities if one.kind == "isgs"], days, minutes)
        self.transactions, self.spans = scheduled_transactions(days, minutes), event_spans(days)
        self.metered = metered_entities(days)
        if purpose != "ex_ante":
            self.actuals = entity_actuals(codes, days, minutes)
            self.ui_mwh, self.ui_amount = (
                series.read("regional_blocks", name, [""], days, minutes=minutes, measure="sum")[0]
                for name in ("mwh", "amount")
            )
        if purpose == "fcr":
            self.declared, self.losses = self._energy(declared_capacity(codes, days, minutes)), losses()

    def _energy(self, mw: Series) -> Series:
        return Series(energy_of(mw.values, self.minutes), mw.present)

    def _note(self, what: str, code: str) -> None:
        self.stand_ins.setdefault(what, set()).add(code)

    def day(self, day: date) -> PoolDay:
        number, count = self.days.index(day), blocks_per_day(self.minutes)
        standings, shares = self.register.standings(day), self.register.shares(day)
        trading = ~self._suspended(day)
        users = [one for one in standings.values() if one.entity.is_buyer and (one.is_participant or one.host)]
        if not any(one.is_participant for one in users):
            self.missing_inputs.add(f"No Discom or open-access user is in the pool on {day}")
        sellers = {one.seller for one in self.transactions if one.mw.present[number].any()}
        stations = [
            self._station(one, day, shares.get(code, {}), trading)
            for code, one in standings.items()
            if one.entity.is_station and self._counts(one, day, code in shares, code in sellers)
        ]
        if self.purpose == "ex_ante":
            ui_kwh, ui_amount = np.zeros(count, np.int64), [Decimal(0)] * count
        else:
            given = self.ui_mwh.present[number] & self.ui_amount.present[number]
            self.missing_inputs.blocks("regional UI energy and charge (table regional_blocks)", day, ~given)
            ui_kwh, ui_amount = _kwh(self.ui_mwh.values[number]), self.ui_amount.values[number].round(2).decimals()
        trades = self._trades(day, stations)
        buyers = [self._buyer(one, day, trading, stations, trades) for one in users]
        suspended = (np.flatnonzero(~trading) + 1).tolist()
        return PoolDay(day, buyers, stations, trades, ui_kwh, ui_amount, suspended)

    def _counts(self, standing: Standing, day: date, is_allocated: bool, sells: bool) -> bool:
        """A station that has no meters and no contract is no part of the pool."""
        station = standing.entity
        if station.kind == "isgs":
            return is_allocated or any(code == station.code for code, _ in self.shares)
        return is_allocated or sells or standing.is_merchant or (station.code, day) in self.metered

    def _suspended(self, day: date) -> Mask:
        suspended = np.zeros(blocks_per_day(self.minutes), dtype=bool)
        for span in self.spans:
            if span.kind == "suspension" and span.date == day:
                suspended[[block - 1 for block in covered_blocks(span, self.spans, self.minutes)]] = True
                if span.entity:
                    self._note("A suspension stops the whole market, although it names only", span.entity)
        return suspended

    def _energies(self, entity: Entity, day: date, needs_target: Mask) -> tuple[Indices, Indices]:
        """Actual and target. Where no target is needed and there is none, there is no deviation."""
        at = (self.rows[entity.code], self.days.index(day))
        target = actual = self.targets[at]
        if entity.kind == "isgs":
            self.missing_inputs.blocks(f"schedule for {entity.code}", day, ~target.present)
        else:
            if self.purpose != "ex_ante":
                actual = self.actuals.mwh[at]
                self.missing_inputs.add(*self.actuals.gaps.get((entity.code, day), ()))
            if self.purpose != "fcr":
                self.missing_inputs.blocks(f"target schedule for {entity.code}", day, ~target.present & needs_target)
        return _kwh(actual.values), _kwh(target.filled(actual).values)

    def _buyer(
        self, standing: Standing, day: date, trading: Mask, stations: Sequence[Station], trades: Sequence[Trade]
    ) -> Buyer:
        entity, host = standing.entity, standing.host
        drawal, target = self._energies(entity, day, trading & (not host))
        scheduled = self.targets.present[self.rows[entity.code], self.days.index(day)]
        if host and not scheduled.all():
            target = np.where(scheduled, target, self._contracted(entity.code, day, stations, trades))
        retail = standing.terms.retail_paise_per_kwh if standing.terms else None
        # Before the day there are only targets, and the Discom's includes the user's.
        embedded = standing.embedded or bool(host and self.purpose == "ex_ante")
        return Buyer(entity.code, drawal, target, host, embedded, retail)

    def _contracted(self, code: str, day: date, stations: Sequence[Station], trades: Sequence[Trade]) -> Indices:
        """What a partial user's contracts were to deliver to it, after the State's expected loss."""
        kwh = np.zeros(blocks_per_day(self.minutes), np.int64) + sum(one.kwh for one in trades if one.buyer == code)
        for station in stations:
            if code in station.weights and not station.infirm:
                sold = sum(one.kwh for one in trades if one.seller == station.code)
                rest = np.maximum(station.target - sold, 0).tolist()
                kwh = kwh + np.array([split_whole(one, station.weights)[code] for one in rest])
        if (loss := expected_loss(day)) is None and self.purpose == "imbalance":
            self.missing_inputs.add(
                f"No State loss for {day:%B %Y}, which {code} needs because it has no schedule of its own"
            )
        return Fixed(kwh).percent(100 - (loss or 0)).round(0).units

    def _costs(self, station: Entity, day: date, holders: set[str]) -> tuple[Decimal, dict[str, Decimal]]:
        if self.purpose == "ex_ante":
            bills, paise = {}, self.register.scheduling_cost(station, day)
        else:
            bills = self.register.billed_costs(station, day)
            if self.purpose == "imbalance" and "" not in bills and not holders <= bills.keys():
                self._note("The month's bill has not been filed, so the variable cost stands in, for", station.code)
            paise = bills.pop("") if "" in bills else self.register.unbilled_cost(station, day)
        if paise is None and not holders <= bills.keys():
            self.missing_inputs.add(f"No variable cost for {station.code} in {day:%B %Y}")
        return paise or Decimal(0), bills

    def _station(self, standing: Standing, day: date, shares: dict[str, Decimal], trading: Mask) -> Station:
        station, register, number = standing.entity, self.register, self.days.index(day)
        infirm = bool(station.commissioned_date and day < station.commissioned_date)
        scheduled = {
            holder: _kwh(energy_of(mw.values[number], self.minutes))
            for (code, holder), mw in self.shares.items()
            if code == station.code and mw.present[number].any()
        }
        holders = set() if infirm else {*shares, *scheduled, *([station.code] if standing.is_merchant else [])}
        is_despatched = bool(holders) and (self.purpose == "ex_ante" or not register.is_renewable(station, day))
        injection, target = self._energies(station, day, trading & is_despatched)
        paise, billed = self._costs(station, day, holders)
        is_fcr = self.purpose == "fcr"
        return Station(
            station.code,
            injection,
            target,
            paise,
            shares,
            billed,
            scheduled,
            interstate=station.kind == "isgs",
            merchant=standing.is_merchant,
            infirm=infirm,
            must_run=register.must_run(station, day),
            capacity=self._capacity(station, day, shares, injection) if is_fcr and holders else None,
            fixed_paise=register.fixed_cost(station, day) if is_fcr else None,
        )

    def _capacity(self, station: Entity, day: date, shares: dict[str, Decimal], injection: Indices) -> Indices:
        """7.3.2(b). Of an ISGS, the State's share as it arrives at the boundary."""
        declared = self.declared[self.rows[station.code], self.days.index(day)]
        if not declared.present.all() and not self.register.is_renewable(station, day):
            if station.installed_mw is None:
                self.missing_inputs.blocks(
                    f"declaration, nor installed capacity, for {station.code}", day, ~declared.present
                )
            else:
                self._note("Installed capacity stands in for a missing declaration, for", station.code)
                installed = energy_of(station.installed_mw, self.minutes).broadcast(declared.present.shape)
                declared = declared.filled(Series.of(installed))
        mwh = declared.values
        if station.kind == "isgs":
            loss = self.losses.get(None, day)
            if loss is None:
                self._note("No inter-State loss has been entered, so none is taken off the capacity of", station.code)
            mwh = mwh.percent(sum(shares.values(), Decimal(0))).percent(100 - (loss.interstate_percent if loss else 0))
        # A renewable station need not declare; it had the capacity that it used.
        return np.where(declared.present, _kwh(mwh), injection)

    def _trades(self, day: date, stations: Sequence[Station]) -> list[Trade]:
        number, trades = self.days.index(day), []
        inside = {one.code for one in stations if not one.interstate}
        for one in self.transactions:
            mw, price, seller = one.mw[number], one.paise_per_kwh[number], self.register.entities.get(one.seller)
            code = "" if seller is None or seller.kind == "isgs" else seller.code
            if not mw.present.any() or not (code or one.buyer):
                continue
            kwh = _kwh(energy_of(mw.values, self.minutes))
            cost = self.register.unbilled_cost(seller, day) if seller and seller.is_station else None
            # A station's own sale outside the State never passes through the pool.
            if cost is None and self.purpose != "fcr" and (one.buyer or code not in inside):
                self.missing_inputs.blocks(f"price for transaction {one.code}", day, ~price.present & (kwh > 0))
            paise = price.filled(Series.of(Fixed.of(cost or 0).broadcast(kwh.shape))).values
            trades.append(Trade(one.code, code, one.buyer, kwh, paise.trimmed().decimals()))
        return trades
