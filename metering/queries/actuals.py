"""Entity actuals and frequency, as the accounts take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from common import series
from common.calc.dated import Eras
from common.calc.fixed import Fixed
from common.calc.holes import Holes
from common.calc.series import Series
from metering.calc import formula
from metering.calc.trace import PointTrace, Trace
from metering.models.meters import EntityFormula, Installation


@dataclass(frozen=True)
class Actuals:
    """Net injection of a station or net drawal of a buyer, `[entities, days, blocks]`."""

    mwh: Series
    # The part of it that was estimated and not metered.
    estimated_mwh: Fixed
    # Why each entity's day has gaps.
    gaps: Mapping[tuple[str, date], Sequence[str]]


def _formulas() -> Eras[str, EntityFormula]:
    return Eras(EntityFormula.objects.select_related("entity"), lambda row: row.entity.code)


def _main_meters(days: Sequence[date]) -> dict[date, dict[str, Installation]]:
    rows = list(Installation.objects.all())
    at_point, of_meter = Eras(rows, lambda row: (row.point, row.role)), Eras(rows, lambda row: row.meter)

    def still_there(row: Installation, day: date) -> bool:
        latest = of_meter.get(row.meter, day)
        return latest is not None and latest.from_date == row.from_date

    return {
        day: {point: row for (point, role), row in at_point.on(day).items() if role == "main" and still_there(row, day)}
        for day in days
    }


def metered_entities(days: Sequence[date]) -> set[tuple[str, date]]:
    """The entities and days that have a formula or given actuals."""
    formulas = _formulas()
    given = {(key.subject, key.date) for key in series.latest("actuals", days)}
    return given | {(code, day) for day in days for code in formulas.on(day)}


def entity_actuals(codes: Sequence[str], days: Sequence[date], minutes: int) -> Actuals:
    """From each entity's formula. Actuals given ready-made serve only on a day when it has none."""
    formulas, mains = _formulas(), _main_meters(days)
    texts = {code: [row.text if (row := formulas.get(code, day)) else "" for day in days] for code in codes}
    used = {text for own in texts.values() for text in own if text}
    points = sorted({point for text in used for point in formula.points_of(formula.parse(text))})
    installed = [[mains[day].get(point) for day in days] for point in points]
    meters = sorted({row.meter for rows in installed for row in rows if row})
    position = {meter: index for index, meter in enumerate(meters)}
    # The blank subject has no readings, and stands for a point with no meter.
    readings = series.read("readings", "kwh", [*meters, ""], days, minutes=minutes, measure="sum")
    shape = (len(points), len(days))
    picks = np.array([[position[row.meter] if row else -1 for row in rows] for rows in installed], int).reshape(shape)
    factors = Fixed.of([[row.multiplier if row else 0 for row in rows] for rows in installed]).reshape(*shape, 1)
    energy = readings[picks, np.arange(len(days))].times(factors.shifted(-3))
    row_of = {point: index for index, point in enumerate(points)}
    given = series.read("actuals", "mwh", codes, days, minutes=minutes, measure="sum")

    def worked_out(index: int, own: list[str]) -> Series:
        result = given[index]
        for text in filter(None, dict.fromkeys(own)):
            values = formula.evaluate(formula.parse(text), lambda point: energy[row_of[point]])
            chosen = [number for number, other in enumerate(own) if other == text]
            result = values if len(chosen) == len(days) else result.replaced(chosen, values[chosen])
        return result

    mwh = Series.stack([worked_out(index, texts[code]) for index, code in enumerate(codes)]) if codes else given
    gaps = {}
    for index, number in np.argwhere(~np.asarray(mwh.present.all(axis=2))):
        code, day, holes = codes[index], days[number], Holes()
        text, missing = texts[code][number], ~mwh.present[index, number]
        for point in sorted(formula.points_of(formula.parse(text))) if text else ():
            if main := mains[day].get(point):
                what = f"reading from meter {main.meter} (point {point}, for {code})"
                holes.blocks(what, day, ~energy.present[row_of[point], number])
            else:
                holes.add(f"No main meter at point {point} (for {code}) on {day}")
        if not holes.found:
            what = f"actual energy for {code}, " + (
                "whose formula divides by zero," if text else "which has no formula,"
            )
            holes.blocks(what, day, missing)
        gaps[code, day] = list(holes.found)
    return Actuals(mwh.only(mwh.present), Fixed.zeros(mwh.present.shape), gaps)


def entity_traces(codes: Sequence[str], days: Sequence[date], minutes: int) -> dict[tuple[str, date], Trace]:
    """The readings and formula behind `entity_actuals`, for those entity-days that have a formula."""
    formulas, mains = _formulas(), _main_meters(days)
    texts = {(code, day): row.text for code in codes for day in days if (row := formulas.get(code, day))}
    points = {key: sorted(formula.points_of(formula.parse(text))) for key, text in texts.items()}
    meters = {mains[day][point].meter for (_, day), own in points.items() for point in own if point in mains[day]}
    stored = series.latest("readings", days, sorted(meters))

    def traced(point: str, day: date) -> PointTrace:
        row = mains[day].get(point)
        meter, multiplier = (row.meter, row.multiplier) if row else ("", Decimal(0))
        kwh = series.channel(stored, "kwh", [meter], [day], minutes=minutes, measure="sum")[0, 0]
        return PointTrace(point, meter, multiplier, kwh, kwh.times(multiplier / 1000), ["main"] * len(kwh.present))

    return {key: Trace(text, [traced(point, key[1]) for point in points[key]]) for key, text in texts.items()}


def grid_frequency(days: Sequence[date], minutes: int) -> Series:
    """Hz as `[days, blocks]`."""
    return series.read("frequency", "hz", [""], days, minutes=minutes, measure="mean")[0]
