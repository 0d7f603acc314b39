"""Deemed revisions: in a disturbance, and the first blocks of a bottleneck, the schedule is what was metered."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.fixed import Mask
from registry.calc.provisions.scheduling import Implemented
from scheduling.calc.events import Span, covered_blocks
from scheduling.calc.megawatts import Mw, apportion, exact, hundredths, sum_by
from scheduling.calc.schedule import Rows, Schedule


def deemed_blocks(codes: Sequence[str], spans: Sequence[Span], day: date, minutes: int, rule: Implemented) -> Mask:
    """`[codes, blocks]`. A disturbance that names a station is left to the disturbance account."""
    deemed = np.zeros((len(codes), blocks_per_day(minutes)), dtype=bool)
    for span in (span for span in spans if span.date == day):
        if span.kind == "bottleneck":
            blocks = covered_blocks(span, spans, minutes, rule.deemed_bottleneck_blocks)
        elif span.kind == "disturbance" and rule.deems_disturbances and not span.entity:
            blocks = covered_blocks(span, spans, minutes)
        else:
            continue
        rows = [row for row, code in enumerate(codes) if span.entity in ("", code)]
        deemed[np.ix_(rows, [block - 1 for block in blocks])] = True
    # Even within a general event: deeming its shares away would spare the short-term sales that must be cut first.
    for span in spans:
        if (span.kind, span.date) == ("disturbance", day) and span.entity in codes:
            deemed[codes.index(span.entity), [block - 1 for block in covered_blocks(span, spans, minutes)]] = False
    return deemed


def deem(schedule: Schedule, codes: Sequence[str], deemed: Mask, actual: Mw, state_loss_percent: Decimal) -> Schedule:
    """A station's shares follow it pro rata, and so does the drawal of a beneficiary that is not itself deemed."""
    marks, actuals = Rows.of(codes, deemed.astype(np.int64)), Rows.of(codes, actual)
    stations, buyers, shares = schedule.generation, schedule.drawal, schedule.shares
    generation = np.where(marks.pick(stations.keys), actuals.pick(stations.keys), stations.mw)
    station_of = np.array([stations.index[station, ""] for station, _ in shares.keys], dtype=np.int64)
    buyer_of = np.array([buyers.index[buyer, ""] for _, buyer in shares.keys], dtype=np.int64)
    shared = sum_by(station_of, shares.mw, len(stations.keys))
    weights = np.where((shared > 0)[station_of], shares.mw, schedule.entitlements.pick(shares.keys))
    followed = apportion(np.maximum(shared + generation - stations.mw, 0), weights, station_of)
    change = exact(sum_by(buyer_of, followed - shares.mw, len(buyers.keys))).percent(100 - state_loss_percent)
    drawal = np.where(marks.pick(buyers.keys), actuals.pick(buyers.keys), buyers.mw + hundredths(change))
    generated, drawn = (generation - stations.mw).sum(axis=0), (drawal - buyers.mw).sum(axis=0)
    totals = dict(schedule.totals.items())
    for name, more in (("generation", generated), ("drawal", drawn), ("deemed", drawn - generated)):
        totals[name, ""] = schedule.totals.get(name) + more
    return replace(
        schedule,
        generation=Rows(stations.keys, generation),
        shares=Rows(shares.keys, followed),
        drawal=Rows(buyers.keys, drawal),
        totals=Rows.from_dict(totals, schedule.blocks),
        deemed=Rows.from_dict({key: mark for key, mark in marks.items() if mark.any()}, schedule.blocks),
    )
