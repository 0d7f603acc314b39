"""Reactive energy at low and at high voltage, point by point."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import numpy as np

from common.calc.blocks import MINUTES_PER_DAY
from common.calc.fixed import Fixed, Mask, rounded, where
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from metering.calc.formula import QUOTIENT_PLACES
from metering.calc.network import Calculator
from metering.calc.sources import Source
from metering.queries.energy import automatic_roles, point_energy, reactive_blocks, rejected_blocks, substituted
from metering.queries.points import Layout, Metering, Placed
from metering.queries.registers import Registers
from registry.queries.rulebooks import block_minutes


@dataclass(frozen=True)
class PointReactive:
    """A point's net kVArh over a day, with the sign and factor that the entity's formula gives the point."""

    entity: str
    point: str
    date: date
    low_kvarh: Decimal
    high_kvarh: Decimal


def entity_reactive(
    codes: Sequence[str], days: Sequence[date], *, low_pct: Decimal, high_pct: Decimal, missing_inputs: MissingInputs
) -> list[PointReactive]:
    """From a day's block values if they are complete, and otherwise from a meter's two registers.

    Voltage is judged at each point, and exactly `low_pct` or `high_pct` counts in neither. Gaps go to `missing_inputs`.
    """
    if not codes or not days:
        return []
    metering, minutes = Metering(), block_minutes(days[0])
    points = sorted({point for layout in metering.eras(days) for code in codes for point in layout.points_behind(code)})
    rows = {point: row for row, point in enumerate(points)}
    both = reactive_blocks(metering, points, days, minutes)
    kvarh, voltage, present = both.values[0], both.values[1], both.present[0]
    low, high = (where(mask, kvarh, 0).sum(2) for mask in (voltage < low_pct, voltage > high_pct))
    complete, roles = np.asarray(present.all(axis=2)), automatic_roles(days)
    # Only a pro-rata share needs active energy, and only a day without block values needs registers.
    active = cache(lambda: point_energy(metering, points, days, minutes))

    @cache
    def registers(name: str) -> Registers:
        return Registers(name, {row.meter for row in metering.placed}, min(days), max(days) + timedelta(days=1))

    def moved(placed: Placed, day: date) -> Fixed | None:
        both = [registers(name).moved(placed.meter, day) for name in ("kvarh_low", "kvarh_high")]
        return None if None in both else Fixed.of(both) * placed.multiplier

    @cache
    def rejected() -> Mask:
        """The days on which a substitution overrides readings of the main meter, whose registers then go too."""
        if not (parts := substituted(points, days)):
            return np.zeros(complete.shape, dtype=bool)
        read = active().main.raw("kwh").present | active().main.raw("kvarh").present
        return np.asarray((rejected_blocks(parts, present.shape, minutes) & read).any(axis=2))

    def main_moved(layout: Layout, point: str, number: int) -> Fixed | None:
        """On the day of a replacement, the meters' registers must cover the day between them."""
        day, new = days[number], layout.meters.get((point, "main"))
        if new is None or rejected()[rows[point], number] or (total := moved(new, day)) is None:
            return None
        olds = [old for key in metering.keys_of("outgoing") if (old := layout.meters.get((point, key)))]
        if not olds:
            return total if new.serves_all(day) else None
        start, end = new.service(day)
        # A meter's registers cannot be shared between two of its rows, whether at this point or another.
        own = {row.meter for row in (new, *olds)}
        if end < MINUTES_PER_DAY or sum(row.meter in own for row in layout.meters.values()) > len(own):
            return None
        for old in olds:
            since, until = old.service(day)
            if until < start:
                return None
            if (earlier := moved(old, day)) is not None:
                total = total + earlier
            elif start or (active().sources[rows[point], number] == Source.OUTGOING).any():
                return None
            start = since
        return None if start else total

    def measured(layout: Layout, point: str, number: int) -> Fixed | None:
        if complete[at := (rows[point], number)]:
            return Fixed.stack([low[at], high[at]])
        if (pair := main_moved(layout, point, number)) is not None:
            return pair
        for role in (role for role, allowed in roles if allowed[number] and role != "outgoing"):
            placed = layout.meters.get((point, role))
            if placed and placed.serves_all(days[number]) and (pair := moved(placed, days[number])) is not None:
                return pair
        return None

    def of_day(code: str, number: int, day: date) -> list[PointReactive]:
        layout, found = metering.on(day), []
        if code not in layout.formulas:
            missing_inputs.add(f"No reactive energy for {code} on {day}: it has no formula")
            return []
        try:
            sums = Calculator(layout.computed, lambda point: active().mwh[rows[point], number])
            weights = sums.weights(layout.formulas[code])
        except ZeroDivisionError:
            missing_inputs.add(
                f"No reactive energy for {code} on {day}: its pro-rata share lacks active energy or divides by zero"
            )
            return []
        for point, weight in sorted(weights.items()):
            if (pair := measured(layout, point, number)) is not None:
                signed = (pair * Fixed.of(rounded(weight, 2 * QUOTIENT_PLACES)).trimmed()).trimmed()
                found.append(PointReactive(code, point, day, *signed.decimals()))
            elif main := layout.meters.get((point, "main")):
                what = (
                    f"reactive energy and voltage, nor registers, from meter {main.meter} (point {point}, for {code})"
                )
                missing_inputs.blocks(what, day, ~present[rows[point], number])
            else:
                missing_inputs.add(f"No main meter at point {point} (for {code}) on {day}")
        return found

    return [one for code in codes for number, day in enumerate(days) for one in of_day(code, number, day)]


def point_kvarh(codes: Sequence[str], days: Sequence[date], minutes: int) -> dict[tuple[str, str], Series]:
    """What each entity's points recorded, as `[days, blocks]`, before its formula gives them signs and factors.

    A point is nil for an entity on a day when it is not in that entity's formula.
    """
    metering = Metering()
    pairs = {(code, point) for layout in metering.eras(days) for code in codes for point in layout.points_behind(code)}
    points = sorted({point for _, point in pairs})
    rows = {point: row for row, point in enumerate(points)}
    kvarh = reactive_blocks(metering, points, days, minutes)[0] if points else Series.missing(0)

    def own(code: str, point: str) -> Series:
        is_theirs = np.array([[code in metering.on(day).owners.get(point, ())] for day in days])
        recorded = kvarh[rows[point]].only(is_theirs)
        return Series(recorded.values, recorded.present | ~is_theirs)

    return {(code, point): own(code, point) for code, point in sorted(pairs)}
