"""The stations that a certified grid disturbance names, with their sales and injection in its blocks."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import energy_of, power_of
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from metering.queries.actuals import entity_actuals, metered_entities
from metering.queries.prices import DAY_AHEAD, market_price
from registry.calc.provisions.disturbance import DisturbanceCut
from registry.calc.provisions.time import TimeBlock
from registry.calc.rulebook import Rulebook
from registry.queries.entities import entities_by_code, losses
from scheduling.calc.events import covered_blocks
from scheduling.models.events import Event
from scheduling.queries.implemented import event_spans, scheduled_transactions
from settlement.supply.calc.disturbance import DisturbedStation, Sale, ScheduleCut, cut_mw
from settlement.supply.queries.requisitions import divided_note, requisitions, running_mw


def _decimals(values: Series) -> list[Decimal | None]:
    return [None if text is None else Decimal(text) for text in Series(values.values.trimmed(), values.present).texts()]


def _named_blocks(day: date, minutes: int, notes: list[str]) -> dict[str, list[int]]:
    """Events that overlap count each block once."""
    entities, named = entities_by_code(), dict[str, set[int]]()
    for span in event_spans([day]):
        if span.kind == Event.Kind.DISTURBANCE and span.date == day and span.entity:
            entity = entities[span.entity]
            if entity.kind == "isgs" and (entity.code, day) not in metered_entities([day]):
                notes.append(f"{entity.code} is not metered by the State, so its account is the region's to settle.")
            elif entity.is_station and entity.is_member_on(day) and (entity.commissioned_date or day) <= day:
                named.setdefault(entity.code, set()).update(covered_blocks(span, [], minutes))
    return {code: sorted(named[code]) for code in sorted(named)}


def disturbed_stations(
    day: date, rulebook: Rulebook, missing_inputs: MissingInputs
) -> tuple[list[DisturbedStation], list[str]]:
    """With the notes that a statement should carry."""
    minutes, notes = rulebook.get(TimeBlock, day).minutes, list[str]()
    named = _named_blocks(day, minutes, notes)
    if not named:
        return [], notes
    entities, codes = entities_by_code(), list(named)
    transactions = scheduled_transactions([day], minutes)
    requisitioned, actuals = requisitions(codes, [day], minutes, transactions), entity_actuals(codes, [day], minutes)
    events = Event.objects.filter(kind=Event.Kind.DISTURBANCE, date=day, withdrawn=False).exclude(certificate="")
    certificates = set(events.values_list("entity__code", "certificate"))
    found = []
    for row, (code, blocks) in enumerate(named.items()):
        at, actual, own = np.array(blocks) - 1, actuals.mwh[row, 0], requisitioned[code]
        is_disturbed = np.isin(np.arange(blocks_per_day(minutes)), at)
        for gap in own.missing([day], is_disturbed):
            missing_inputs.add(gap.replace("No schedule for", "No schedule or transaction for", 1))
        if not actual.present[at].all():
            missing_inputs.add(*actuals.gaps[code, day])
        sales = []
        for one in transactions:
            if one.seller == code and ((mw := running_mw(one)[0, at]) > 0).any():
                price = one.paise_per_kwh[0, at]
                if one.kind == "collective" and ((mw > 0) & ~price.present).any():
                    price = price.filled(market_price(DAY_AHEAD, [day], minutes)[0, at])
                    notes.append(f"The day-ahead area price stands in where {one.code} has no price of its own.")
                sales.append(Sale(one.code, one.kind, one.buyer, mw.trimmed().decimals(), _decimals(price)))
        sales += [
            Sale("", "long_term", buyer, mw[0, at].trimmed().decimals(), [None] * len(blocks))
            for buyer, mw in sorted(own.mw.items())
            if (mw[0, at] > 0).any()
        ]
        actual_mw = power_of(actual.values[at], minutes).trimmed().decimals()
        cited = sorted(text for station, text in certificates if station == code)
        found.append(DisturbedStation(code, entities[code].name, day, minutes, blocks, actual_mw, sales, cited))
    return found, [*dict.fromkeys(notes), *divided_note([code for code in codes if requisitioned[code].inferred])]


def days_with_cuts(days: Sequence[date], rulebook: Rulebook) -> dict[date, DisturbanceCut]:
    spans = event_spans(days) if days else []
    named = {span.date for span in spans if span.kind == Event.Kind.DISTURBANCE and span.entity}
    return {day: rule for day in days if day in named and (rule := rulebook.find(DisturbanceCut, day))}


def schedule_cuts(days: Sequence[date], rulebook: Rulebook, missing_inputs: MissingInputs) -> list[ScheduleCut]:
    """What the deviation account takes from the disturbance accounts of these days. It holds no price."""
    found = []
    for day, rule in days_with_cuts(days, rulebook).items():
        loss = losses().get(None, day)
        delivered = 1 - Fraction(loss.state_percent if loss else 0) / 100
        for one in disturbed_stations(day, rulebook, missing_inputs)[0]:
            by_entity = {one.station: [Fraction(0)] * len(one.blocks)}
            for sale, cut in zip(one.sales, cut_mw(one, rule.order), strict=True):
                revises_buyer = sale.buyer and sale.kind not in rule.refunded
                for code, part in [(one.station, Fraction(1)), *([(sale.buyer, delivered)] if revises_buyer else [])]:
                    so_far = by_entity.get(code, [Fraction(0)] * len(one.blocks))
                    by_entity[code] = [before + mw * part for before, mw in zip(so_far, cut, strict=True)]
            found += [
                ScheduleCut(code, day, one.station, energy_of(one.over_the_day(mw), one.minutes).trimmed(), rule.clause)
                for code, mw in sorted(by_entity.items())
                if any(mw)
            ]
    return found
