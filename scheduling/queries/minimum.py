"""What the technical minimum of each station is worked out from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import numpy as np

from common.calc.blocks import MINUTES_PER_DAY
from common.calc.fixed import Fixed, where
from common.calc.series import Series
from registry.calc.provisions.compensation import Degradation
from registry.calc.provisions.scheduling import TechnicalMinimum
from registry.calc.rulebook import Rulebook
from registry.models.entities import Entity, Unit
from registry.models.tariffs import StationTariff
from scheduling.calc import minimum
from scheduling.calc.clock import midnight
from scheduling.calc.inputs import Limit
from scheduling.calc.megawatts import PLACES, Mw
from scheduling.queries.shutdowns import bars_of, during


@dataclass(frozen=True)
class Minimums:
    mw: Mw
    # The lift that the rulebook orders without an instruction.
    lifts: Sequence[Limit] = ()


def unit_sizes(day: date) -> dict[str, list[Decimal]]:
    """The installed MW of each station's units in service."""
    units = Unit.objects.exclude(commissioned_date__gt=day).exclude(retired_date__lt=day)
    sizes: dict[str, list[Decimal]] = {}
    for code, mw in units.values_list("station__code", "installed_mw"):
        sizes.setdefault(code, []).append(mw)
    return sizes


def _installed_on_bar(stations: Sequence[Entity], day: date, declared: Callable[[str], Series]) -> Fixed:
    """As declared; else the units on bar at their mean size; else the whole station less what is off bar.

    It is never more than the log of shutdowns leaves running.
    """
    sizes, units = unit_sizes(day), declared("units_on_bar")
    installed = Fixed.of([one.installed_mw or sum(sizes.get(one.code, ())) for one in stations]).reshape(-1, 1)
    counts = Fixed.of([len(sizes.get(one.code, ())) for one in stations]).reshape(-1, 1)
    by_units = (installed * units.values).divide(where(counts > 0, counts, 1), PLACES)
    estimate = where(units.present & (counts > 0), by_units, installed - declared("off_bar_mw").values)
    on_bar = declared("on_bar_installed_mw").filled(Series.of(estimate)).values
    logged = {row.unit.station_id for row in during(midnight(day), midnight(day + timedelta(days=1)))}
    for row, station in enumerate(stations):
        if station.pk in logged:
            running = bars_of(station, day, MINUTES_PER_DAY // on_bar.shape[1]).running
            on_bar = on_bar.replaced(row, where(on_bar[row] > running, running, on_bar[row]))
    return on_bar


def technical_minimums(
    stations: Sequence[Entity], day: date, rulebook: Rulebook, declared: Callable[[str], Series], on_bar: Mw
) -> Minimums:
    """`declared(channel)` is that part of the stations' declarations. The region looks after its own stations."""
    rule = rulebook.find(TechnicalMinimum, day)
    if rule is None or not stations:
        return Minimums(np.zeros_like(on_bar))
    bound = np.array([one.fuel in rule.fuels and one.kind != "isgs" for one in stations])
    norms = StationTariff.objects.filter(from_date__lte=day).order_by("from_date")
    auxiliary = dict(norms.values_list("station_id", "auxiliary_percent"))
    # At its minimum a unit uses more than the norm, by as much as the part-load table compensates.
    table = rulebook.find(Degradation, day)
    rise = table.band(rule.percent).auxiliary_points if table else 0
    percents = Fixed.of([auxiliary[one.pk] + rise if one.pk in auxiliary else 0 for one in stations]).reshape(-1, 1)
    level = minimum.level(_installed_on_bar(stations, day, declared), on_bar, rule.percent, percents)
    codes = [one.code for one, applies in zip(stations, bound, strict=True) if applies]
    lift = Limit("lift", minimum.LIFTED, codes, 0, np.ones(on_bar.shape[1], dtype=bool))
    return Minimums(np.maximum(level, 0) * bound[:, None], [lift] if rule.always_lift else [])
