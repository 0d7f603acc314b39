"""A declaration made unit by unit (Maharashtra 7.1.3(a))."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from common.calc.series import Series
from common.calc.wording import plain
from common.errors import InputError
from scheduling.calc.declarations import named


class DeclaringUnit(NamedTuple):
    name: str
    installed_mw: Decimal


def with_unit_totals(
    units: Mapping[str, DeclaringUnit], stored: Mapping[str, Series], given: Mapping[str, Series]
) -> dict[str, Series]:
    """`units` are by column. Where a unit's figure is new, the station's total is the sum of its units.

    Where only the total is new, the units' figures no longer add up to it and are dropped.
    """
    if not units:
        return dict(given)
    old, new = (Series.stack([values.get(name, stored[name]) for name in units]) for values in (stored, given))
    for row, unit in enumerate(units.values()):
        if (over := new.values[row] > unit.installed_mw).any():
            raise InputError(f"{unit.name} is above its {plain(unit.installed_mw)} MW in {named(over)}.")
    changed = np.asarray((new.present & ~(old.present & new.values.equals(old.values))).any(axis=0))
    if (partial := changed & ~new.present.all(axis=0)).any():
        raise InputError(f"Give every unit's availability in {named(partial)}, with 0 for one that is out.")
    added = Series.of(new.values.sum(0))
    total = added.only(changed).filled(given.get("mw", stored["mw"]))
    agrees = total.filled(stored["mw"]).values.equals(added.values)
    return {**given, "mw": total, **{name: new[row].only(agrees) for row, name in enumerate(units)}}
