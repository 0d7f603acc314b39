"""Checks that the State's energy balances in each block, with a loss like that of recent periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from statistics import median
from typing import Any

import numpy as np

from common.calc.blocks import describe_blocks
from common.calc.fixed import Fixed, Mask, rounded, where
from common.calc.series import Series
from common.calc.wording import counted, grouped, plain
from metering.calc import network
from metering.models.losses import WeeklyLoss
from metering.queries.actuals import calculator
from metering.queries.energy import point_energy
from metering.queries.points import Metering
from settlement.statements.calc.checks import Check, Doubt
from settlement.statements.queries.checks.context import RECENT_PERIODS, CheckContext


@dataclass(frozen=True)
class DayBalance:
    """One day's MWh by block."""

    date: date
    # What the State's stations injected, with its net import.
    entered: Fixed
    drawn: Fixed
    # False in a block for which the scheduled import stands in for the metered one.
    is_metered: Mask


def boundary_mwh(days: Sequence[date], minutes: int) -> list[Series | None]:
    """The State's metered net import in each block of each day. None on a day when the boundary has no formula."""
    metering = Metering()
    layouts = [metering.on(day) for day in days]
    points = {point for one in set(layouts) if one.boundary for point in network.metered(one.boundary, one.computed)}
    if not points:
        return [None] * len(days)
    energy = point_energy(metering, sorted(points), days, minutes)
    return [calculator(one, energy, at).value(one.boundary) if one.boundary else None for at, one in enumerate(layouts)]


def energy_balance(context: CheckContext[Any, Any], days: Sequence[DayBalance]) -> Check:
    """What enters the State grid in a block is what is drawn from it, and a plausible loss."""
    name, title, limits, doubts = "balance", "The State's energy balances in each block", context.limits, []
    if not days:
        return Check(name, title, skipped="The State's injection and drawal are not both known on any day.")
    for day in days:
        loss, allowed = day.entered - day.drawn, where(day.is_metered, 0, limits.unmetered_percent)
        least, most = limits.least_loss_percent - allowed, allowed + limits.most_loss_percent
        if (out := (loss < day.entered.percent(least)) | (loss > day.entered.percent(most))).any():
            worst = int(where(out, abs(loss), 0).units.argmax())
            entered, drawn = (grouped(mwh[worst].decimal(), 3) for mwh in (day.entered, day.drawn))
            blocks = describe_blocks(np.flatnonzero(out) + 1)
            blocks = blocks if len(blocks) < 60 else counted(int(out.sum()), "block")
            text = f"In block {worst + 1}, {entered} MWh entered the grid and {drawn} MWh were drawn."
            doubts.append(Doubt(f"The State's energy does not balance on {day.date}, {blocks}. {text}"))
    detail = f"Checked on {counted(len(days), 'day')}."
    if not all(day.is_metered.all() for day in days):
        detail += (
            f" Where the boundary is not metered, its schedule stands in, within {plain(limits.unmetered_percent)}%."
        )
    return Check(name, title, doubts, detail=detail)


def usual_loss(context: CheckContext[Any, Any], days: Sequence[DayBalance]) -> Check:
    """Compares the period's loss with what recent accounts measured, or else with the weekly losses on record."""
    name, title, first = "loss", "The State's loss is like that of recent weeks", context.period.first
    entered = sum((day.entered[day.is_metered].total() for day in days), Decimal(0))
    drawn = sum((day.drawn[day.is_metered].total() for day in days), Decimal(0))
    if entered <= 0:
        return Check(name, title, skipped="The loss cannot be measured without the State's metered import.")
    percent = rounded(100 * Fraction(entered - drawn) / Fraction(entered), 2)
    weeks = WeeklyLoss.objects.filter(
        set_aside="", monday__range=(first - timedelta(weeks=RECENT_PERIODS), first - timedelta(weeks=1))
    )
    if not (recent := context.recent_figures(name) or [week.percent for week in weeks]):
        return Check(name, title, skipped=f"It is {percent}%, and no recent loss is on record.", figure=percent)
    usual = rounded(median(recent), 2)
    words = f"{percent}%, against a recent {usual}%."
    is_far = abs(percent - usual) > context.limits.loss_change_points
    doubts = [Doubt(f"The State's loss is {words}")] if is_far else []
    return Check(name, title, doubts, detail=f"It is {words}", figure=percent)
