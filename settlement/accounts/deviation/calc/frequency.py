"""Prices a day under the State codes: the UI rate, its factors and caps, and the additional charges."""

from collections.abc import Sequence

import numpy as np

from common.calc.fixed import Fixed, Indices, Mask, maximum, minimum, where
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from common.calc.wording import plain
from registry.calc.provisions.ui import AdditionalCharge, Cap, Limit, RateFactor, RateVector
from registry.calc.rulebook import Rulebook
from scheduling.calc.events import Span
from settlement.accounts.deviation.calc.blocks import DayPricing
from settlement.accounts.deviation.calc.rates import rate_at, vector_of

# A day's excess is shared among blocks to a millionth of a kWh.
_SHARE_PLACES = 9


def price_at_ui_rate(
    blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> None:
    """Deviation is priced at the UI rate for the block's frequency, times the entity's factor, and no
    higher than a cap.

    Over-drawal and under-injection pay; under-drawal and over-injection are paid.
    """
    day = blocks.day
    vector = vector_of(day, rulebook)
    everyone = np.arange(blocks.shape[0])
    receives = blocks.surplus > 0
    sign = where(receives, -1, 1)

    percent = Fixed(100).broadcast(blocks.shape)
    clauses = [vector.clause] * len(everyone)
    for factor in rulebook.every(RateFactor, day.date).values():
        rows = np.flatnonzero(day.rows_that_fit(factor.who))
        percent = percent.replaced(rows, where(receives[rows], factor.receives_percent, factor.pays_percent))
        for row in rows:
            clauses[row] = f"{vector.clause}; {factor.clause}"
    rate = rate_at(vector, day.hz).percent(percent)

    # The lowest cap goes first and takes the top of the deviation, since it prevails wherever two overlap.
    rest = abs(blocks.surplus)
    caps = rulebook.every(Cap, day.date).values()
    for cap in sorted(caps, key=lambda cap: _paise(cap, vector).decimal()):
        rows, ceiling = np.flatnonzero(day.rows_that_fit(cap.who)), _paise(cap, vector)
        if len(rows):
            direction = {"receives": receives[rows], "pays": ~receives[rows], "both": blocks.live[rows]}[cap.when]
            bites = (rate[rows] > ceiling) & direction
            capped = where(bites, maximum(rest[rows] - _uncapped(cap, blocks, rows, bites, missing_inputs), 0), 0)
            blocks.charge(f"{cap.label}, capped", cap.clause, rows, capped, sign[rows] * ceiling)
            rest = rest.replaced(rows, rest[rows] - capped)
    for clause in dict.fromkeys(clauses):
        rows = np.flatnonzero(np.array(clauses) == clause)
        blocks.charge("Deviation at the UI rate", clause, rows, rest[rows], (sign * rate)[rows], percent[rows])


def add_additional_charges(
    blocks: DayPricing, events: Sequence[Span], rulebook: Rulebook, missing_inputs: MissingInputs
) -> None:
    """Over-drawal or under-injection below a stated frequency also pays a percentage of a stated rate."""
    day = blocks.day
    vector = vector_of(day, rulebook)
    for extra in rulebook.every(AdditionalCharge, day.date).values():
        rows, base = np.flatnonzero(day.rows_that_fit(extra.who)), _paise(extra, vector)
        share = Fixed.zeros(day.hz.shape)
        for band in sorted(extra.bands, key=lambda band: -band.below_hz):
            share = where(day.hz < band.below_hz, band.percent, share)
        shortfall = where(share > 0, maximum(-blocks.surplus[rows], 0), 0)
        label = f"{extra.label}, on {plain(base.decimal())} paise"
        blocks.charge(label, extra.clause, rows, shortfall, base.percent(share), share)


def _paise(provision: Cap | AdditionalCharge, vector: RateVector) -> Fixed:
    return rate_at(vector, Fixed.of(provision.rate_at_hz)) if provision.paise is None else Fixed.of(provision.paise)


def base_of(limit: Limit, blocks: DayPricing, rows: Indices) -> Series:
    """The energy that a limit's percentages are of."""
    if limit.of == "schedule":
        return Series.of(blocks.scheduled[rows])
    return blocks.capacity_of(rows) if limit.of == "declared" else blocks.installed[rows]


def _uncapped(cap: Cap, blocks: DayPricing, rows: Indices, bites: Mask, missing_inputs: MissingInputs) -> Fixed:
    """How much of each block's deviation the cap leaves alone. It `bites` where the rate is above its ceiling."""
    if cap.deviation_beyond:
        return blocks.volume(cap.deviation_beyond, blocks.scheduled[rows])
    limit = cap.injection_beyond
    if limit is None:
        return Fixed(0)
    base, over = base_of(limit, blocks, rows), maximum(blocks.surplus[rows], 0)
    # On a day when the cap could change no amount, its base is not needed.
    lacking = ~base.present & (over > 0) & (bites & (over > 0)).any(axis=1, keepdims=True)
    codes = [blocks.day.members[row].code for row in rows]
    if limit.of == "declared":
        missing_inputs.rows("declaration or installed capacity", codes, blocks.day.date, lacking)
    else:
        blocks.unjudged.update((codes[inner], cap.clause) for inner in np.flatnonzero(lacking.any(axis=1)))
    counted = blocks.live[rows] & base.present
    actual, level = where(counted, blocks.actual[rows], 0), where(counted, base.values, 0)
    caught = minimum(over, maximum(actual - level.percent(limit.block_percent), 0))
    if limit.day_percent is not None:
        excess = actual.sum(1) - level.sum(1).percent(limit.day_percent) - caught.sum(1)
        above = minimum(over, maximum(actual - level, 0)) - caught
        room = above.sum(1)
        spread = minimum(maximum(excess, 0), room)
        caught += (above * spread[:, None]).divide(where(room > 0, room, 1)[:, None], _SHARE_PLACES).trimmed()
    return over - caught
