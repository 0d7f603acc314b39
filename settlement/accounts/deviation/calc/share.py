"""One entity's share of a week: its own inputs and blocks, and the pool's open figures."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.blocks import describe_blocks
from common.calc.fixed import Fixed
from metering.calc import trace
from registry.calc.rulebook import Rulebook
from settlement.accounts.deviation.calc import week
from settlement.accounts.deviation.calc.inputs import Day, DeviationInputs, Prices
from settlement.accounts.deviation.calc.matching import match
from settlement.accounts.deviation.calc.result import DayResult, DeviationResult, Slice, block_slices
from settlement.statements.calc.account import NIL, FrozenReadings, Line, Mismatch


@dataclass(frozen=True)
class DeviationShare:
    """One entity's inputs and results, in the form of an account with one member. `matched` keeps the pool's totals."""

    inputs: DeviationInputs
    result: DeviationResult
    # For each matched day, what every member came to before matching, in code order. No member is named.
    pool: list[Fixed | None]
    # The entity's own place among them.
    places: list[int]

    def days(self) -> Iterator[tuple[Day, DayResult]]:
        return zip(self.inputs.days, self.result.days, strict=True)


def _own_day(day: Day, row: int) -> Day:
    at = slice(row, row + 1)
    return replace(
        day,
        members=day.members[at],
        scheduled_mwh=day.scheduled_mwh[at],
        actual_mwh=day.actual_mwh[at],
        estimated_mwh=day.estimated_mwh[at],
        declared_mwh=day.declared_mwh[at],
        prices=day.prices and Prices(*(getattr(day.prices, field.name)[at] for field in fields(Prices))),
    )


def _own_result(day: DayResult, row: int, code: str) -> DayResult:
    at, count, slices = slice(row, row + 1), day.amount.shape[1], []
    for part in day.slices:
        own = slice(*part.cells.searchsorted([row * count, (row + 1) * count]))
        if own.start < own.stop:
            percent = None if part.percent is None else part.percent[own]
            cells = part.cells[own] - row * count
            slices.append(Slice(part.label, part.clause, cells, part.mwh[own], part.paise_per_kwh[own], percent))
    return DayResult(
        day.date,
        day.scheduled_mwh[at],
        day.actual_mwh[at],
        day.amount[at],
        slices,
        day.is_suspended[at],
        [one for one in day.suspended if one.entity in ("", code)],
        day.matched and replace(day.matched, amounts={code: day.matched.amounts[code]}),
        [replace(one, row=0) for one in day.charges if one.row == row],
    )


def share_of(inputs: DeviationInputs, result: DeviationResult, code: str) -> DeviationShare:
    given, days, places = [], [], []
    pool: list[Fixed | None] = []
    for day, priced in zip(inputs.days, result.days, strict=True):
        if code in (codes := day.codes):
            row, order = codes.index(code), sorted(range(len(codes)), key=codes.__getitem__)
            given.append(_own_day(day, row))
            days.append(_own_result(priced, row, code))
            pool.append(priced.totals()[order] if priced.matched else None)
            places.append(order.index(row))
    own = DeviationInputs(
        given,
        [span for span in inputs.events if span.entity in ("", code)],
        [one for one in inputs.exempt if one.code == code],
        [note for note in inputs.notes if f" {code} " in note],
    )
    lines = [line for line in result.lines if line.entity == code]
    flags = [flag for flag in result.flags if flag.entity == code]
    return DeviationShare(own, DeviationResult(lines=lines, days=days, flags=flags), pool, places)


def as_account(share: DeviationShare, on: date | None) -> tuple[DeviationInputs, DeviationResult]:
    """Returns a share, or one day of it, as the inputs and result of an account with one member."""
    days = [pair for pair in share.days() if on in (None, pair[0].date)]
    return replace(share.inputs, days=[day for day, _ in days]), replace(share.result, days=[day for _, day in days])


def unsupported_blocks(day: Day, row: int, frozen_readings: FrozenReadings) -> list[int]:
    """The blocks in which the readings do not give the actual energy that was used."""
    traced = frozen_readings.traces.get(day.date)
    if traced is None or not traced.formula:
        return []
    complete = np.all([point.mwh.present for point in traced.points], axis=0)
    # Only the region's published account can have filled a gap in the readings.
    is_filled = day.prices is not None and day.members[row].published
    supported = np.where(complete, trace.recompute(traced).equals(day.actual_mwh[row]), is_filled)
    return (np.flatnonzero(~supported) + 1).tolist()


def check_readings(inputs: DeviationInputs, frozen_readings: FrozenReadings, code: str) -> None:
    for day in inputs.days:
        if code in (codes := day.codes) and (wrong := unsupported_blocks(day, codes.index(code), frozen_readings)):
            raise Mismatch(
                f"The readings of {code} do not give its actual energy on {day.date}, {describe_blocks(wrong)}."
            )


def _after_matching(
    stated: DayResult, pool: Fixed | None, place: int, total: Decimal, regional: Decimal | None
) -> Decimal:
    if pool is None or stated.matched is None or regional is None or pool[place].decimal() != total:
        raise Mismatch(f"The pool's figures for {stated.date} do not have the entity's own amount.")
    # Numbered names sort as the codes did, so a tied paisa goes the same way.
    matched = match({f"{index:06d}": amount for index, amount in enumerate(pool.decimals())}, regional)
    after = matched.amounts[f"{place:06d}"]
    if replace(matched, amounts=dict.fromkeys(stated.matched.amounts, after)) != stated.matched:
        raise Mismatch(f"The pool's figures for {stated.date} do not give the matching that is stated.")
    return after


def recompute(share: DeviationShare, frozen_readings: FrozenReadings, rulebook: Rulebook, code: str) -> Line:
    check_readings(share.inputs, frozen_readings, code)
    own = week.calculate(share.inputs, rulebook)
    before = after = NIL
    for (given, stated), day, pool, place in zip(share.days(), own.days, share.pool, share.places, strict=True):
        same = all(
            getattr(day, name) == getattr(stated, name) for name in ("scheduled_mwh", "actual_mwh", "amount", "charges")
        )
        if not same or block_slices(day, 0) != block_slices(stated, 0):
            raise Mismatch(f"The blocks of {day.date} do not come out as stated.")
        total = day.totals().total()
        before += total
        after += _after_matching(stated, pool, place, total, given.regional) if day.matched else total
    return Line(code, "", before, after)
