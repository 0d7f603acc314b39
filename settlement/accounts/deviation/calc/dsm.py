"""Prices a day under the Deviation Settlement Mechanism Regulations, 2024."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np

from common.calc.fixed import Fixed, Indices, Mask, Operand, energy_of, maximum, minimum, where
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from registry.calc.provisions import dsm as rules
from registry.calc.provisions.ui import Volume
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span, covered_blocks
from settlement.accounts.deviation.calc.blocks import DayPricing
from settlement.accounts.deviation.calc.inputs import Member, Prices
from settlement.accounts.deviation.calc.missing_rates import note_missing_prices


def normal_rate(prices: Prices, places: int) -> Series:
    """Regulation 7: the normal rate is the highest of the day-ahead price, the real-time price, and their mean with
    the ancillary service charge. A rate that was given ready-made is used as it is.
    """
    ahead, real, ancillary = prices.day_ahead, prices.real_time, prices.ancillary
    mean = (ahead.values + real.values + ancillary.values).divide(3, places)
    highest = maximum(maximum(ahead.values, real.values).round(places), mean)
    return prices.normal.filled(Series.of(highest).only(ahead.present & real.present & ancillary.present))


def table_name(member: Member, day: date, rulebook: Rulebook) -> str:
    if member.table:
        return member.table
    if member.tendered_date or member.commissioned_date:
        new = rulebook.find(rules.NewRenewables, day)
        if new and member.charged_as in new.classes:
            began = member.tendered_date or member.commissioned_date or date.min
            if began >= (new.tendered_from if member.tendered_date else new.commissioned_from):
                return new.table
    return rulebook.get(rules.ClassTable, day, member.charged_as).table


def price_forced_outages(
    blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> None:
    """Regulation 8(12): a seller's deviation in the first blocks of a forced outage is priced at its reference rate."""
    _Pricing(blocks, rulebook, missing_inputs).forced_outages(events)


def price_infirm_power(
    blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> None:
    """Power injected before commissioning earns nothing, unless the rulebook gives its kind a rate."""
    _Pricing(blocks, rulebook, missing_inputs).infirm_power()


def price_by_tables(
    blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> None:
    """Regulation 8: deviation is cut into slices at the volume limits of the entity's class.

    Each slice is priced at the percentage of the reference or normal rate that the table gives for the frequency.
    """
    _Pricing(blocks, rulebook, missing_inputs).tables()


class _Pricing:
    def __init__(self, blocks: DayPricing, rulebook: Rulebook, missing_inputs: MissingInputs) -> None:
        day = blocks.day
        if day.prices is None:
            raise ValueError("A day under DSM 2024 needs prices")
        self.blocks, self.rulebook, self.missing_inputs, self.date, self.prices = (
            blocks,
            rulebook,
            missing_inputs,
            day.date,
            day.prices,
        )
        rounding = rulebook.get(rules.NormalRate, day.date)
        self.hz = day.hz.round(rounding.hz_places)
        self.paise_places, self.left = rounding.paise_places, blocks.unpriced
        self.published = np.array([member.published for member in day.members], dtype=bool)[:, None]

    @cached_property
    def rates(self) -> dict[str, Series]:
        return {
            "normal": normal_rate(self.prices, self.paise_places),
            "reference": self.prices.contract.filled(self.prices.day_ahead),
        }

    def _take(self, rows: Indices, chosen: Mask | bool) -> Mask:
        taken = self.left[rows] & chosen
        self.left[rows] &= ~taken
        return taken

    def _rate(self, name: str, rows: Indices, needed: Mask) -> Fixed:
        rate = self.rates[name][rows]
        what = (
            "normal rate (or the prices it comes from, in table prices)"
            if name == "normal"
            else "reference rate (cost, contract or day-ahead price)"
        )
        self.missing_inputs.rows(
            what, [self.blocks.day.members[row].code for row in rows], self.date, needed & ~rate.present
        )
        if name == "normal":
            note_missing_prices(self.prices, rows, self.date, needed & ~rate.present, self.missing_inputs)
        return rate.values

    def _flat(
        self, label: str, clause: str, rows: Indices, taken: Mask, percent: Operand, places: int | None = None
    ) -> None:
        """The whole deviation at a share of the reference rate, in either direction."""
        surplus = self.blocks.surplus[rows]
        rate = self._rate("reference", rows, taken).percent(percent)
        size = where(taken, abs(surplus), 0)
        self.blocks.charge(
            label,
            clause,
            rows,
            size if places is None else size.round(places),
            where(surplus > 0, -rate, rate),
            percent,
        )

    def _unpaid(self, label: str, clause: str, rows: Indices, taken: Mask) -> None:
        self.blocks.charge(label, clause, rows, where(taken, self.blocks.surplus[rows], 0), 0)

    def forced_outages(self, events: Sequence[Span]) -> None:
        day = self.blocks.day
        for span in events:
            is_outage = span.kind == "forced_outage" and span.date == self.date
            rule = self.rulebook.find(rules.ForcedOutage, self.date) if is_outage else None
            for row, member in enumerate(day.members):
                if rule and span.entity in ("", member.code) and not member.is_buyer and member.charged_as != "link":
                    rows, numbers = np.array([row]), covered_blocks(span, events, day.minutes, rule.most_blocks)
                    taken = self._take(rows, np.isin(np.arange(self.blocks.shape[1]) + 1, numbers))
                    places = self._table(table_name(member, self.date, self.rulebook)).slice_places
                    self._flat("Forced outage, at the reference rate", rule.clause, rows, taken, rule.percent, places)

    def infirm_power(self) -> None:
        blocks = self.blocks
        for row, member in enumerate(blocks.day.members):
            if not member.is_infirm(self.date):
                continue
            rows, rule = np.array([row]), self.rulebook.get(rules.InfirmPower, self.date)
            over = blocks.surplus[rows] > 0
            high = self._take(rows, over & (self.hz > rule.nothing_above_hz))
            self._unpaid(f"Infirm power above {rule.nothing_above_hz} Hz", rule.clause, rows, high)
            taken = self._take(rows, over & blocks.scheduled[rows].equals(0))
            on_trial = self.date <= (member.trial_run_end_date or date.max)
            rates = self.rulebook.every(rules.InfirmRate, self.date).values()
            if paid := next((rate for rate in rates if on_trial and member.fits(rate.who, self.date)), None):
                rate = minimum(self._rate("normal", rows, taken), paid.most_paise)
                energy = where(taken, blocks.surplus[rows], 0)
                blocks.charge("Infirm power, at the normal rate up to its ceiling", paid.clause, rows, energy, -rate)
            else:
                self._unpaid("Infirm power", rule.clause, rows, taken)

    def _table(self, name: str) -> rules.ChargeTable:
        return self.rulebook.get(rules.ChargeTable, self.date, name)

    def tables(self) -> None:
        blocks, members = self.blocks, self.blocks.day.members
        if any(member.charged_as == "storage" for member in members) and (
            charging := self.rulebook.find(rules.ChargingTable, self.date)
        ):
            rows = np.flatnonzero(blocks.day.rows_that_fit(charging.who) & [not member.table for member in members])
            if len(rows):
                self._by_table(self._table(charging.table), rows, blocks.scheduled[rows] < 0)
        names = np.array([table_name(member, self.date, self.rulebook) for member in members])
        for name in sorted(set(names.tolist())):
            rows, table = np.flatnonzero(names == name), self._table(name)
            if table.rate == "reference":
                self._idle_sellers(table, rows)
            self._by_table(table, rows, True)

    def _idle_rule(self, rows: Indices, among: Mask) -> tuple[rules.IdleStations | None, Mask]:
        """The rule for idle stations, if it reaches any of these blocks, and those that it does."""
        idle = self.rulebook.fresh().find(rules.IdleStations, self.date) if among.any() else None
        if idle and idle.published_only:
            among = among & self.published[rows]
        # A statement cites only the provisions that were used.
        return self.rulebook.find(rules.IdleStations, self.date) if among.any() else None, among

    def _idle_sellers(self, table: rules.ChargeTable, rows: Indices) -> None:
        blocks = self.blocks
        unscheduled = blocks.scheduled[rows].equals(0)
        no_capacity = np.ones(unscheduled.shape, dtype=bool)
        if table.of == "capacity":
            capacity = blocks.capacity_of(rows)
            infirm = np.array([blocks.day.members[row].is_infirm(self.date) for row in rows])[:, None]
            no_capacity = (capacity.present & capacity.values.equals(0)) | (infirm & unscheduled)
        drawing = self._take(rows, unscheduled & no_capacity & (blocks.actual[rows] < 0))
        if drawing.any():
            rule = self.rulebook.get(rules.StartUpPower, self.date)
            self._flat("Start-up or auxiliary power", rule.clause, rows, drawing, rule.percent, table.slice_places)
        if table.of == "capacity":
            idle, reached = self._idle_rule(rows, self.left[rows] & no_capacity)
            if idle and idle.no_capacity_percent is not None:
                # A schedule or a contract shows that the plant is commissioned, and its power not infirm.
                taken = self._take(rows, reached & (~unscheduled | self.prices.contract.present[rows]))
                self._flat("Deviation with no capacity on record", idle.clause, rows, taken, idle.no_capacity_percent)

    def _base(self, table: rules.ChargeTable, rows: Indices, taken: Mask) -> Fixed:
        """What the table's percentages are of."""
        scheduled = abs(self.blocks.scheduled[rows])
        if table.of == "schedule":
            return scheduled
        capacity = self.blocks.capacity_of(rows)
        codes = [self.blocks.day.members[row].code for row in rows]
        self.missing_inputs.rows("available or installed capacity", codes, self.date, taken & ~capacity.present)
        weight = self.rulebook.get(rules.FactorX, self.date, table.factor_x).percent if table.factor_x else Decimal(100)
        return capacity.values.percent(weight) + scheduled.percent(100 - weight)

    def _slice_ends(self, table: rules.ChargeTable, rows: Indices, taken: Mask) -> list[Fixed]:
        blocks = self.blocks
        size, base, scheduled = (
            where(taken, abs(blocks.surplus[rows]), 0),
            self._base(table, rows, taken),
            blocks.scheduled[rows],
        )
        ends = [blocks.volume(limit, base) for limit in table.limits]
        if small := table.small_schedule:
            is_small = base <= energy_of(small.up_to_mw, blocks.day.minutes)
            own = [blocks.volume(limit, base) for limit in small.limits] + [size] * len(ends)
            ends = [where(is_small, theirs, usual) for usual, theirs in zip(ends, own, strict=False)]
        undefined = taken & (scheduled.equals(0) | ((scheduled < 0) & (blocks.surplus[rows] < scheduled)))
        undefined &= np.array([blocks.day.members[row].charged_as == "general" for row in rows])[:, None]
        idle, undefined = self._idle_rule(rows, undefined)
        if idle and idle.mw_limit_only:
            ends = [
                where(undefined, blocks.volume(Volume(mw=limit.mw), base), end) if limit.mw is not None else end
                for limit, end in zip(table.limits, ends, strict=True)
            ]
        ends = [*(minimum(end, size) for end in ends), size]
        if table.slice_places is None:
            return ends
        # The region rounds each slice and not its ends, and its bill is reproduced only by doing the same.
        return [where(self.published[rows], end, end.round(table.slice_places)) for end in ends]

    def _by_table(self, table: rules.ChargeTable, rows: Indices, chosen: Mask | bool) -> None:
        taken = self._take(rows, chosen)
        surplus, rate = self.blocks.surplus[rows], self._rate(table.rate, rows, taken)
        edges = [band.from_hz for band in table.bands[:-1]]
        band = np.sum(self.hz[:, None] < Fixed.of(edges), axis=-1)
        receives, pays = (Fixed.of([getattr(one, side) for one in table.bands])[band] for side in ("receives", "pays"))
        high_price = self.prices.high_price[rows]
        sold_high = where((surplus < 0) & high_price.present, self.prices.high_price_mwh.values[rows], 0)
        start = Fixed(0)
        for number, end in enumerate(self._slice_ends(table, rows, taken)):
            end = maximum(end, start)
            percent = where(surplus > 0, -receives[:, number], pays[:, number])
            label = f"{table.label}, slice {number + 1}" if table.limits else table.label
            # Under-injection counts first against what was sold in the high-price market.
            middle = minimum(maximum(sold_high, start), end)
            for suffix, energy, own in (
                (", sold in HP-DAM", middle - start, high_price.values),
                ("", end - middle, rate),
            ):
                energy = energy if table.slice_places is None else energy.round(table.slice_places)
                self.blocks.charge(label + suffix, table.clause, rows, energy, own.percent(percent), abs(percent))
            start = end
