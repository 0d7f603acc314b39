"""Entity actuals and frequency, as the accounts take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from common import series
from common.calc.batches import BATCH_CELLS, batched
from common.calc.blocks import blocks_per_day
from common.calc.dated import Eras
from common.calc.fixed import Fixed, rounded, where
from common.calc.missing_inputs import MissingInputs
from common.calc.series import Series
from metering.calc import formula, network
from metering.calc.network import Calculator
from metering.calc.sources import CODES, FIRST_ESTIMATE
from metering.calc.trace import PointTrace, StandIn, Trace
from metering.models.meters import EntityFormula, FrequencyMeter
from metering.queries.energy import PointEnergy, point_energy
from metering.queries.points import Layout, Metering
from metering.queries.supplied import supplied_at


@dataclass(frozen=True)
class Actuals:
    """Net injection of a station or net drawal of a buyer, `[entities, days, blocks]`."""

    mwh: Series
    # The size of the estimates that went into it, whichever sign the formula gives them.
    estimated_mwh: Fixed
    # Why each entity's day has gaps.
    gaps: Mapping[tuple[str, date], Sequence[str]]


def metered_entities(days: Sequence[date]) -> set[tuple[str, date]]:
    """The entities and days that have a formula or given actuals."""
    given = {(key.subject, key.date) for key in series.in_force("actuals", days)}
    rows = EntityFormula.objects.values_list("entity__code", "from_date", "text", named=True)
    formulas = Eras(rows, lambda row: row.entity__code)
    return given | {(code, day) for day in days for code, row in formulas.on(day).items() if row.text}


def energy_behind(metering: Metering, codes: Sequence[str], days: Sequence[date], minutes: int) -> PointEnergy:
    points = {point for layout in metering.formula_eras(days) for code in codes for point in layout.points_behind(code)}
    return point_energy(metering, sorted(points), days, minutes)


def calculator(layout: Layout, energy: PointEnergy, days: int | slice | list[int]) -> Calculator:
    return Calculator(layout.computed, partial(_row, energy, days))


def _row(energy: PointEnergy, days: int | slice | list[int], point: str) -> Series:
    return energy.mwh[energy.rows[point], days]


def entity_actuals(codes: Sequence[str], days: Sequence[date], minutes: int) -> Actuals:
    """From each entity's formula. Actuals given ready-made serve only on a day when it has none."""
    metering = Metering()
    layouts = list(metering.formula_eras(days))

    def cells(code: str) -> int:
        points = max((len(layout.points_behind(code)) for layout in layouts), default=0)
        return (1 + points) * len(days) * blocks_per_day(minutes)

    parts = [_actuals(metering, some, days, minutes) for some in list(batched(codes, BATCH_CELLS, cells)) or [[]]]
    return Actuals(
        Series.concatenate([part.mwh for part in parts]),
        Fixed.concatenate([part.estimated_mwh for part in parts]),
        {key: causes for part in parts for key, causes in part.gaps.items()},
    )


def _spread(value: Series, shape: tuple[int, int]) -> Series:
    """A formula whose points are all retired gives one zero, which stands for every block."""
    return value if value.present.ndim else Series.of(value.values.broadcast(shape))


def _actuals(metering: Metering, codes: Sequence[str], days: Sequence[date], minutes: int) -> Actuals:
    energy = energy_behind(metering, codes, days, minutes)
    eras = metering.formula_eras(days)
    lacking = [code for code in codes if any(code not in layout.formulas for layout in eras)]
    mwh = series.channel(series.latest("actuals", days, lacking), "mwh", codes, days, minutes=minutes, measure="sum")
    for layout, numbers in eras.items():
        if rows := [index for index, code in enumerate(codes) if code in layout.formulas]:
            sums = calculator(layout, energy, numbers if len(numbers) < len(days) else slice(None))
            shape = (len(numbers), blocks_per_day(minutes))
            worked = Series.stack([_spread(sums.value(layout.formulas[codes[row]]), shape) for row in rows])
            is_all = worked.present.shape == mwh.present.shape
            mwh = worked if is_all else mwh.replaced(np.ix_(rows, numbers), worked)
    gaps = {}
    for index, number in np.argwhere(~np.asarray(mwh.present.all(axis=2))).tolist():
        code, day, missing_inputs = codes[index], days[number], MissingInputs()
        if text := (layout := metering.on(day)).formulas.get(code):
            explain_gaps(code, text, layout, energy, number, day, missing_inputs)
        else:
            missing_inputs.blocks(f"actual energy for {code}, which has no formula,", day, ~mwh.present[index, number])
        gaps[code, day] = list(missing_inputs.found)
    return Actuals(mwh.only(mwh.present) if gaps else mwh, _estimated(metering, energy, codes, days, minutes), gaps)


def explain_gaps(
    name: str, text: str, layout: Layout, energy: PointEnergy, number: int, day: date, missing_inputs: MissingInputs
) -> None:
    """Names the meters, and the divisions by zero, that leave a formula without a value on a day."""
    for point in network.metered(text, layout.computed):
        missing = ~energy.mwh.present[energy.rows[point], number]
        if main := layout.meters.get((point, "main")):
            what, wanted = f"reading from meter {main.meter} (point {point}, for {name})", energy.main.minutes
            if missing.any() and (given := energy.main.stored_minutes(energy.rows[point], number) or 0) > wanted:
                what = f"{wanted}-minute {what}, whose {given}-minute energy cannot be divided,"
            missing_inputs.blocks(what, day, missing)
        elif missing.any():
            missing_inputs.add(f"No main meter at point {point} (for {name}) on {day}")
    sums = calculator(layout, energy, number)
    steps = {
        f"computed point {one} (for {name})": layout.computed[one] for one in network.in_order(text, layout.computed)
    }
    for what, own in (steps | {name: text}).items():
        if "/" in own or "*" in own:
            known = reduce(np.logical_and, [sums.point(point, own).present for point in formula.named(own)])
            cause = "divides by zero" if "/" in own else "gives too large a number"
            missing_inputs.blocks(
                f"actual energy for {what}, whose formula {cause},", day, known & ~sums.value(own).present
            )


def _estimated(
    metering: Metering, energy: PointEnergy, codes: Sequence[str], days: Sequence[date], minutes: int
) -> Fixed:
    result = Fixed.zeros((len(codes), len(days), blocks_per_day(minutes)))
    position = {code: index for index, code in enumerate(codes)}
    cells: dict[tuple[int, int], Fixed] = {}
    for point, number in {(part.substitution.point, part.day) for part in energy.substituted}:
        layout, at = metering.on(days[number]), (energy.rows[point], number)
        size = where(energy.sources[at] >= FIRST_ESTIMATE, abs(energy.mwh.values[at]), 0)
        for code in position.keys() & layout.owners.get(point, ()):
            try:
                weight = calculator(layout, energy, number).weights(layout.formulas[code]).get(point, Fraction(0))
            except ZeroDivisionError:
                weight = Fraction(1)
            share = size * rounded(abs(weight), formula.QUOTIENT_PLACES).normalize()
            cells[position[code], number] = share + cells.get((position[code], number), 0)
    return result.replaced(tuple(zip(*cells, strict=True)), Fixed.stack(list(cells.values()))) if cells else result


def entity_traces(codes: Sequence[str], days: Sequence[date], minutes: int) -> dict[tuple[str, date], Trace]:
    """The readings and formula behind `entity_actuals`, for those entity-days that have a formula."""
    metering = Metering()
    energy = energy_behind(metering, codes, days, minutes)
    kwh, points = energy.main.raw("kwh"), list(energy.rows)
    stand_ins: dict[tuple[int, int], list[StandIn]] = {}
    for filling in energy.fillings:
        theirs = filling.readings.raw("kwh")
        for row, number in np.argwhere(np.asarray(filling.used.any(axis=2))).tolist():
            if placed := filling.readings.placed(row, number):
                blocks = (np.flatnonzero(filling.used[row, number]) + 1).tolist()
                stand_in = StandIn(filling.role, placed.meter, placed.multiplier, theirs[row, number], blocks)
                stand_ins.setdefault((int(filling.rows[row]), number), []).append(stand_in)
    notes: dict[tuple[int, int], list[str]] = {}
    for part in energy.substituted:
        notes.setdefault((part.point, part.day), []).append(part.substitution.note)
    supplied = {(one.point, one.date): one.entity for one in supplied_at(metering, points, days)}

    def traced(row: int, number: int) -> PointTrace:
        main, at = energy.main.placed(row, number), (row, number)
        meter, multiplier = (main.meter, main.multiplier) if main else ("", Decimal(0))
        sources = [CODES[source] for source in energy.sources[at].tolist()]
        return PointTrace(
            points[row],
            meter,
            multiplier,
            kwh[at],
            energy.mwh[at],
            sources,
            stand_ins.get(at, []),
            notes.get(at, []),
            supplied.get((points[row], days[number]), ""),
        )

    traces = {}
    for code in codes:
        for number, day in enumerate(days):
            if text := (layout := metering.on(day)).formulas.get(code):
                traces[code, day] = Trace(
                    text,
                    [traced(energy.rows[point], number) for point in layout.points_behind(code)],
                    {name: layout.computed[name] for name in network.in_order(text, layout.computed)},
                )
    return traces


def grid_frequency(days: Sequence[date], minutes: int) -> Series:
    """Hz as `[days, blocks]`: from the frequency table, and where that has none, from the named meter."""
    hz = series.read("frequency", "hz", [""], days, minutes=minutes, measure="mean")[0]
    if hz.present.all():
        return hz
    named = Eras(FrequencyMeter.objects.all(), lambda row: "")
    meters = [row.meter if (row := named.get("", day)) else "" for day in days]
    distinct = sorted(set(meters))
    recorded = series.read("readings", "hz", distinct, days, minutes=minutes, measure="mean")
    return hz.filled(recorded[[distinct.index(meter) for meter in meters], np.arange(len(days))])
