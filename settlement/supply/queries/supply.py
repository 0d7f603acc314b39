"""The energy that stations bill for: their implemented schedules, after the revisions that events make."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Fixed, Mask, energy_of, maximum, power_of, where
from common.calc.missing_inputs import MissingInputs
from metering.queries.actuals import entity_actuals, metered_entities
from registry.calc.provisions.energy import DeemedSchedule
from registry.calc.provisions.time import TimeBlock
from registry.calc.provisions.ui import Suspension
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity
from registry.queries.entities import losses
from scheduling.calc.events import covered_blocks
from scheduling.queries.implemented import ScheduledTransaction, event_spans, scheduled_transactions
from settlement.supply.calc.disturbance import PLACES, cut_mw
from settlement.supply.calc.division import Discrepancy, Requisitions
from settlement.supply.calc.transactions import TradedEnergy
from settlement.supply.queries.disturbances import days_with_cuts, disturbed_stations
from settlement.supply.queries.requisitions import divided_note, requisitions, running_mw


@dataclass
class Supply:
    """Arrays are ex-power-plant MW, as `[days, blocks]`."""

    days: Sequence[date]
    minutes: int
    stations: dict[str, Requisitions]
    transactions: list[ScheduledTransaction]
    # By transaction code.
    traded_mw: dict[str, Fixed]
    notes: list[str]

    def sold_mw(self, station: str) -> Fixed:
        own = (self.traded_mw[one.code] for one in self.transactions if one.seller == station)
        return sum(own, Fixed.zeros((len(self.days), blocks_per_day(self.minutes))))

    def daily_mwh(self, mw: Fixed) -> list[Decimal]:
        return [mwh.normalize() + 0 for mwh in energy_of(mw.sum(1), self.minutes).decimals()]

    def traded(self, since: date) -> list[TradedEnergy]:
        start = sum(day < since for day in self.days)
        totals = {code: sum(self.daily_mwh(mw[start:]), Decimal(0)) for code, mw in self.traded_mw.items()}
        own = [one for one in self.transactions if one.mw.present[start:].any()]
        return [TradedEnergy(one.code, one.kind, one.seller, one.buyer, totals[one.code]) for one in own]


def note_gaps(missing_inputs: MissingInputs, what: str, days: Sequence[date], missing: Mask) -> None:
    """Whole days that run on from one another are one line, or a year's gap would fill pages."""
    missing_inputs.add(*Discrepancy(f"No {what}", missing).messages(days))


def shortest_block(days: Sequence[date], rulebook: Rulebook) -> int:
    """The minutes of the shortest block on these days, which holds every day's MW exactly."""
    lengths = [rule.minutes for day in days if (rule := rulebook.find(TimeBlock, day))]
    return min(lengths) if lengths else rulebook.get(TimeBlock, days[0]).minutes


def supply(
    stations: Sequence[Entity], days: Sequence[date], rulebook: Rulebook, missing_inputs: MissingInputs
) -> Supply:
    """Gaps in a station's schedule are left in its `known`, since the caller knows which of its days count."""
    minutes = shortest_block(days, rulebook)
    transactions = scheduled_transactions(days, minutes)
    own = requisitions([station.code for station in stations], days, minutes, transactions)
    notes = divided_note([code for code, one in own.items() if one.inferred])
    found = Supply(days, minutes, own, transactions, {one.code: running_mw(one) for one in transactions}, notes)
    already_cut = _cut_for_disturbances(found, rulebook, missing_inputs)
    _deem(found, [station for station in stations if station.kind != "isgs"], already_cut, rulebook, missing_inputs)
    _at_the_power_plant(found, [station.code for station in stations if station.kind == "isgs"], missing_inputs)
    return found


def _cut_for_disturbances(
    found: Supply, rulebook: Rulebook, missing_inputs: MissingInputs
) -> dict[tuple[str, date], list[int]]:
    """A cut that revises the buyer's schedule is not billed. Returns the indices of the blocks that were dealt with."""
    done = {}
    for day, rule in days_with_cuts(found.days, rulebook).items():
        number = found.days.index(day)
        for one in disturbed_stations(day, rulebook, missing_inputs)[0]:
            times = one.minutes // found.minutes
            done[one.station, day] = [(block - 1) * times + step for block in one.blocks for step in range(times)]
            own = found.stations[one.station].mw if one.station in found.stations else {}
            for sale, cut in zip(one.sales, cut_mw(one, rule.order), strict=True):
                table, key = (found.traded_mw, sale.code) if sale.code else (own, sale.buyer)
                if sale.kind not in rule.refunded and key in table and any(cut):
                    left = table[key][number] - one.over_the_day(cut).repeat(times)
                    table[key] = table[key].replaced(number, left)
                    found.notes.append(f"The schedule of {one.station} on {day} is cut for a grid disturbance.")
    return done


def _deem(
    found: Supply,
    stations: Sequence[Entity],
    already_cut: dict[tuple[str, date], list[int]],
    rulebook: Rulebook,
    missing_inputs: MissingInputs,
) -> None:
    """Where the deviation account takes the schedule to be the actual, so must the bill. Transactions stand."""
    spans = event_spans(found.days)
    for day in sorted({span.date for span in spans} & set(found.days)):
        rule, number = rulebook.find(DeemedSchedule, day), found.days.index(day)
        deemed = np.zeros((len(stations), blocks_per_day(found.minutes)), dtype=bool)
        for span in spans if rule else ():
            if rule and span.date == day and span.kind in rule.events:
                suspension, minutes = rulebook.find(Suspension, day, span.kind), rulebook.get(TimeBlock, day).minutes
                if suspension and (blocks := covered_blocks(span, spans, minutes, suspension.first_blocks)):
                    rows = [row for row, station in enumerate(stations) if span.entity in ("", station.code)]
                    times = minutes // found.minutes
                    deemed[rows, (blocks[0] - 1) * times : blocks[-1] * times] = True
        metered = metered_entities([day]) if deemed.any() else set()
        for row, station in enumerate(stations):
            deemed[row, already_cut.get((station.code, day), [])] = False
        masks = {one.code: deemed[row] for row, one in enumerate(stations) if deemed[row].any()}
        codes = [code for code in masks if (code, day) in metered]
        if unmetered := [code for code in masks if code not in codes]:
            found.notes.append(f"On {day} the schedules of {', '.join(unmetered)} stand, as they are not metered.")
        if not codes:
            continue
        minutes = rulebook.get(TimeBlock, day).minutes
        actuals, times = entity_actuals(codes, [day], minutes), minutes // found.minutes
        for row, code in enumerate(codes):
            own, actual = found.stations[code].mw, actuals.mwh[row, 0]
            total = sum((mw[number] for mw in own.values()), Fixed.zeros(masks[code].shape))
            mask = masks[code] & (total > 0)
            if (mask & ~np.repeat(actual.present, times)).any():
                missing_inputs.add(*actuals.gaps[code, day])
            wanted = maximum(power_of(actual.values, minutes).repeat(times) - found.sold_mw(code)[number], 0)
            for buyer, mw in own.items():
                scaled = (mw[number] * wanted).divide(where(mask, total, 1), PLACES)
                own[buyer] = mw.replaced(number, where(mask, scaled, mw[number]).trimmed())
        found.notes.append(
            f"During the events of {day}, the schedule is deemed equal to the generation of {', '.join(codes)}."
        )


def _at_the_power_plant(found: Supply, codes: Sequence[str], missing_inputs: MissingInputs) -> None:
    """An ISGS's schedule is kept at the State's boundary, and billed before the inter-State loss."""
    eras = losses()
    rows = [eras.get(None, day) for day in found.days]
    arriving = Fixed.of([[100 - row.interstate_percent if row else 100] for row in rows])
    for code in codes:
        own = found.stations[code].mw
        for buyer, mw in own.items():
            lacking = [day for day, row, runs in zip(found.days, rows, mw.sum(1) > 0, strict=True) if runs and not row]
            missing_inputs.add(*(f"No inter-State loss for {day}, to put {code} ex-power-plant" for day in lacking[:1]))
            # Schedules have a resolution of 0.01 MW.
            own[buyer] = (mw * 100).divide(arriving, 2)
