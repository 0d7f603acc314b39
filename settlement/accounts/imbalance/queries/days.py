"""Reads the days of the imbalance pool, for its two accounts and its ex-ante price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Literal

import numpy as np

from common import series
from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Indices, Mask, energy_of, rounded, where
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
from scheduling.queries.implemented import declared_capacity, event_spans, implemented_schedules, scheduled_transactions
from scheduling.queries.state_wide import expected_loss
from settlement.accounts.imbalance.calc.inputs import Buyer, PoolDay, Station, Trade
from settlement.supply.calc.division import UNALLOCATED
from settlement.supply.queries.capacity import InstalledCapacity
from settlement.supply.queries.requisitions import requisitions

Purpose = Literal["imbalance", "fcr", "ex_ante"]
UNDECLARED = "Installed capacity stands in for a missing declaration, for"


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


def _with_users(buyer: Buyer, buyers: Sequence[Buyer], periods: Mask) -> Buyer:
    """A Discom's target includes the partial users that count inside it, so in these periods it takes on theirs."""
    return replace(buyer, target=buyer.target + periods * sum(one.target for one in buyers if one.host == buyer.code))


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
        self.numbers = {day: number for number, day in enumerate(days)}
        self.transactions, self.spans = scheduled_transactions(days, minutes), event_spans(days)
        self.metered, self.installed, self.losses = metered_entities(days), InstalledCapacity(), losses()
        interstate = [one.code for one in entities if one.kind == "isgs"]
        self.supply = requisitions(interstate, days, minutes, self.transactions)
        scheduled = implemented_schedules(codes, days, minutes)
        for code, own in self.supply.items():
            # An inter-State station's sales reach their buyers as trades, so here it counts without them.
            unsold = where(own.traded.equals(0), own.total, sum(own.mw.values(), Fixed(0)))
            scheduled = scheduled.replaced(self.rows[code], Series(unsold, own.known).only(own.known))
        self.scheduled_kwh = {
            code: {buyer: _kwh(energy_of(mw, minutes)) for buyer, mw in own.mw.items()}
            for code, own in self.supply.items()
        }
        self.has_target, self.targets = scheduled.present, _kwh(energy_of(scheduled.values, minutes))
        declared = declared_capacity(codes, days, minutes)
        self.declared = Series(energy_of(declared.values, minutes), declared.present)
        self.declared_kwh = _kwh(self.declared.values)
        self.is_all_declared = np.asarray(declared.present.all(axis=2))
        if purpose != "ex_ante":
            self.actuals = entity_actuals(codes, days, minutes)
            self.actual_kwh = _kwh(self.actuals.mwh.values)
            self.ui_mwh, self.ui_amount = (
                series.read("regional_blocks", name, [""], days, minutes=minutes, measure="sum")[0]
                for name in ("mwh", "amount")
            )
        # The periods of the day being read in which someone lacks a target. It stops nothing during a suspension.
        self.untargeted = np.zeros(blocks_per_day(minutes), dtype=bool)

    def _note(self, what: str, code: str) -> None:
        self.stand_ins.setdefault(what, set()).add(code)

    def day(self, day: date) -> PoolDay:
        number, count = self.numbers[day], blocks_per_day(self.minutes)
        standings, shares = self.register.standings(day), self.register.shares(day)
        trading, self.untargeted = ~self._suspended(day), np.zeros(count, dtype=bool)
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
        if self.purpose == "imbalance" and (unknown := self.untargeted & ~trading & np.array(ui_amount, bool)).any():
            # Deviations cannot be compared unless all are known. With none, the region's charge is shared by drawal.
            self._note(
                "A suspension's regional charge is shared by drawal where target schedules are missing", str(day)
            )
            buyers = [
                replace(one, target=np.where(unknown, one.drawal * (not one.embedded), one.target)) for one in buyers
            ]
            buyers = [_with_users(one, buyers, unknown) for one in buyers]
            stations = [replace(one, target=np.where(unknown, one.injection, one.target)) for one in stations]
        return PoolDay(day, buyers, stations, trades, ui_kwh, ui_amount, suspended)

    def _counts(self, standing: Standing, day: date, is_allocated: bool, sells: bool) -> bool:
        """A station that has no meters and no contract is no part of the pool."""
        station = standing.entity
        if station.kind == "isgs":
            return is_allocated or any(self.scheduled_kwh[station.code])
        return is_allocated or sells or standing.is_merchant or (station.code, day) in self.metered

    def _suspended(self, day: date) -> Mask:
        suspended = np.zeros(blocks_per_day(self.minutes), dtype=bool)
        for span in self.spans:
            if span.kind == "suspension" and span.date == day:
                suspended[[block - 1 for block in covered_blocks(span, self.spans, self.minutes)]] = True
                if span.entity:
                    self._note("A suspension stops the whole market, although it names only", span.entity)
        return suspended

    def _energies(self, entity: Entity, day: date, trading: Mask, *, needs_target: bool) -> tuple[Indices, Indices]:
        """Actual and target. Where no target is needed and there is none, there is no deviation."""
        at = (self.rows[entity.code], self.numbers[day])
        target, has_target = self.targets[at], self.has_target[at]
        if entity.kind == "isgs":
            if not has_target.all():
                today = np.arange(len(self.days))[:, None] == at[1]
                self.missing_inputs.add(*self.supply[entity.code].missing(self.days, today))
            return target, target
        actual = target
        if self.purpose != "ex_ante":
            actual = self.actual_kwh[at]
            self.missing_inputs.add(*self.actuals.gaps.get((entity.code, day), ()))
        if self.purpose != "fcr" and needs_target:
            self.missing_inputs.blocks(f"target schedule for {entity.code}", day, ~has_target & trading)
            self.untargeted |= ~has_target
        return actual, np.where(has_target, target, actual)

    def _buyer(
        self, standing: Standing, day: date, trading: Mask, stations: Sequence[Station], trades: Sequence[Trade]
    ) -> Buyer:
        entity, host = standing.entity, standing.host
        drawal, target = self._energies(entity, day, trading, needs_target=not host)
        scheduled = self.has_target[self.rows[entity.code], self.numbers[day]]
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
                rest = np.clip(station.target - sold, 0, station.entitled).tolist()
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
        station, register, number = standing.entity, self.register, self.numbers[day]
        infirm = bool(station.commissioned_date and day < station.commissioned_date)
        parts = {buyer: kwh[number] for buyer, kwh in self.scheduled_kwh.get(station.code, {}).items()}
        unallocated = parts.pop(UNALLOCATED, None)
        is_named = bool(parts) and day not in self.supply[station.code].inferred
        scheduled = {buyer: kwh for buyer, kwh in parts.items() if is_named and (buyer in shares or kwh.any())}
        holders = set() if infirm else {*shares, *scheduled, *([station.code] if standing.is_merchant else [])}
        is_despatched = bool(holders) and (self.purpose == "ex_ante" or not register.is_renewable(station, day))
        injection, target = self._energies(station, day, trading, needs_target=is_despatched)
        paise, billed = self._costs(station, day, holders)
        is_fcr, entitled = self.purpose == "fcr", None
        if station.kind == "isgs":
            entitled = injection - unallocated if unallocated is not None and unallocated.any() else None
        elif holders and not standing.is_merchant and sum(shares.values()) < 100:
            whole = Fixed(self._declared(station, day, injection))
            entitled = whole.percent(sum(shares.values(), Decimal(0))).round(0).units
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
            entitled=entitled,
        )

    def _declared(self, station: Entity, day: date, injection: Indices) -> Indices:
        """The whole station's declared capacity in kWh, or what stands in for it."""
        at = (self.rows[station.code], self.numbers[day])
        kwh, present = self.declared_kwh[at], self.declared.present[at]
        if self.is_all_declared[at]:
            return np.asarray(kwh)
        # A renewable station need not declare; it had the capacity that it used.
        if self.register.is_renewable(station, day):
            return np.where(present, kwh, injection)
        if not (installed := self.installed.on(station, day)):
            self.missing_inputs.blocks(f"declaration, nor installed capacity, for {station.code}", day, ~present)
            return injection
        self._note(UNDECLARED, station.code)
        return np.where(present, kwh, int(rounded(Fraction(installed) * self.minutes * 1000 / 60, 0)))

    def _capacity(self, station: Entity, day: date, shares: dict[str, Decimal], injection: Indices) -> Indices:
        """7.3.2(b). Of an ISGS, the State's share as it arrives at the boundary."""
        kwh = self._declared(station, day, injection)
        if station.kind != "isgs":
            return kwh
        if (loss := self.losses.get(None, day)) is None:
            self._note("No inter-State loss has been entered, so none is taken off the capacity of", station.code)
        percent = sum(shares.values(), Decimal(0)) * (100 - (loss.interstate_percent if loss else 0)) / 100
        declared = self.declared[self.rows[station.code], self.numbers[day]]
        arriving = _kwh(where(declared.present, declared.values, Fixed(kwh, 3)).percent(percent))
        return np.where(declared.present, arriving, injection) if self.register.is_renewable(station, day) else arriving

    def _trades(self, day: date, stations: Sequence[Station]) -> list[Trade]:
        number, trades = self.numbers[day], []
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
