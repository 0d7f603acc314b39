"""Holds what a load survey was read as against the other meter at its point, and against the meter's recent days."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from functools import cache

import numpy as np

from common import series
from common.calc.batches import batched
from common.importing import ImportContext
from common.series import Key
from common.tables.options import question
from metering.calc import surveys
from metering.calc.checks import Floats, approximate
from metering.queries.points import Metering, Placed

RECENT_DAYS = 7
_METERS_AT_ONCE = 200


def _doubts(given: Mapping[str, list[date]], metering: Metering, minutes: int) -> Iterator[str]:
    """A sentence for the first doubtful day of each meter. Energies are compared after their multipliers."""

    @cache
    def placed_on(day: date) -> dict[str, Placed]:
        return {row.meter: row for row in metering.on(day).meters.values() if row.serves_all(day)}

    def partner_of(own: Placed, day: date) -> Placed | None:
        other = metering.on(day).meters.get((own.point, "check" if own.role == "main" else "main"))
        return other and placed_on(day).get(other.meter)

    recent = {meter: [own[0] - timedelta(days=n + 1) for n in range(RECENT_DAYS)] for meter, own in given.items()}
    days = sorted({day for by_meter in (given, recent) for own in by_meter.values() for day in own})
    places = [(row, day) for meter, own in given.items() for day in own if (row := placed_on(day).get(meter))]
    meters = sorted({*given, *(other.meter for place in places if (other := partner_of(*place)))})
    kwh = approximate(series.read("readings", "kwh", meters, days, minutes=minutes, measure="sum"))
    rows, numbers = {meter: at for at, meter in enumerate(meters)}, {day: at for at, day in enumerate(days)}

    def energy(meter: str, day: date) -> Floats:
        row = placed_on(day).get(meter)
        return np.asarray(kwh[rows[meter], numbers[day]] * (float(row.multiplier) if row else np.nan))

    history = {meter: np.array([energy(meter, day) for day in own]) for meter, own in recent.items()}
    doubted = set()
    for own, day in places:
        if own.meter in doubted:
            continue
        ours, multiplier, other = energy(own.meter, day), abs(float(own.multiplier)), partner_of(own, day)
        words = surveys.against_partner(ours, energy(other.meter, day), multiplier) if other else None
        # Two meters that were read alike from one upload agree even when both are misread.
        if other and words is not None and (words or other.meter not in given):
            words = words.format(other=f"its {other.role} meter {other.meter}")
        else:
            words = surveys.against_history(ours, history[own.meter], multiplier).format(other="its recent days")
        if words:
            doubted.add(own.meter)
            yield f"On {day:%d %b %Y}, {own.meter} is {words}."


def check_levels(keys: Collection[Key], minutes: int, metering: Metering, loading: ImportContext) -> None:
    """Asks about the days that this import has changed. Once accepted, they are loaded with a warning."""
    given: dict[str, list[date]] = {}
    for meter, day in loading.stored_series().filter(kind="readings").order_by("date").values_list("subject", "date"):
        if Key(meter, day) in keys:
            given.setdefault(meter, []).append(day)
    doubts = [
        doubt
        for some in batched(sorted(given), _METERS_AT_ONCE)
        for doubt in _doubts({meter: given[meter] for meter in some}, metering, minutes)
    ]
    if doubts and "accept_unusual" not in loading.options:
        message = (
            "Some readings look misread. Check the unit (--unit), the multiplier (--multiplier) and the direction "
            "(--positive), or else load them as they are."
        )
        raise question("accept_unusual", message, doubts)
    for doubt in doubts:
        loading.warn(doubt)
