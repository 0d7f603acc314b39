"""The ramp rates that stand in where a declaration gives none: those of Format F-1, for the units on bar."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from common.calc.blocks import blocks_per_day
from common.calc.series import Series
from registry.models.entities import Entity
from scheduling.calc.clock import blocks_between, midnight
from scheduling.calc.megawatts import UNLIMITED, Mw, hundredths
from scheduling.models.shutdowns import FormatF1
from scheduling.queries.shutdowns import during


def format_f1_ramps(stations: Sequence[Entity], day: date, minutes: int, units_on_bar: Series) -> tuple[Mw, Mw]:
    """Up and down, `[stations, blocks]`, in MW a block; UNLIMITED for a station that has given no Format F-1.

    A station that declares fewer units on bar than the log of shutdowns leaves running ramps that much more slowly.
    """
    up, down = np.full((2, len(stations), blocks_per_day(minutes)), UNLIMITED)
    # The last one given stands in for one that has lapsed.
    given = FormatF1.objects.filter(from_date__lte=day).order_by("from_date", "pk")
    latest = dict(given.values_list("station_id", "pk"))
    if not latest:
        return up, down
    forms = {one.station_id: one for one in FormatF1.objects.filter(pk__in=latest.values())}
    block, stops = timedelta(minutes=minutes), list(during(midnight(day), midnight(day + timedelta(days=1))))
    for row, station in enumerate(stations):
        if station.pk not in forms:
            continue
        units = forms[station.pk].details.units
        is_running = np.ones((2, len(units), up.shape[1]), dtype=bool)
        for index, unit in enumerate(units):
            for spell in (
                one.spell for one in stops if (one.unit.station_id, one.unit.name) == (station.pk, unit.unit)
            ):
                is_running[0, index] &= ~blocks_between(day, spell.off_at, spell.on_at, minutes)
                # A unit ramps down into the block in which it goes off bar.
                is_running[1, index] &= ~blocks_between(day, spell.off_at + block, spell.on_at, minutes)
        declared = np.where(units_on_bar.present[row], units_on_bar.values[row].round(0).units, len(units))
        counts = (declared, np.maximum(declared, np.concatenate([declared[:1], declared[:-1]])))
        for ramps, name, running, count in zip((up, down), ("ramp_up", "ramp_down"), is_running, counts, strict=True):
            rates = np.array([hundredths(getattr(unit, name) * minutes) for unit in units])
            logged = running.sum(axis=0)
            total = rates @ running * np.minimum(count, logged) // np.maximum(logged, 1)
            ramps[row] = np.where(total > 0, total, UNLIMITED)
    return up, down
