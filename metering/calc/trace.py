"""How an entity's actual energy for a day was arrived at, complete enough to work it out again."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed
from common.calc.series import Series
from metering.calc.network import Calculator


@dataclass(frozen=True)
class StandIn:
    """The readings of a check or standby meter that filled the main meter's gaps."""

    source: str
    meter: str
    multiplier: Decimal
    kwh: Series
    # Numbered from 1.
    blocks: list[int]


@dataclass(frozen=True)
class PointTrace:
    """A point's day. For a metered block, `mwh` is the reading in kWh times the multiplier, over 1,000."""

    point: str
    meter: str
    multiplier: Decimal
    kwh: Series
    mwh: Series
    # For each block: "main", or what stood in for the main meter.
    sources: list[str]
    stand_ins: list[StandIn] = field(default_factory=list)
    # The approved substitutions: how each was made, why, and who approved it.
    notes: list[str] = field(default_factory=list)
    # The entity that uploaded some of the point's readings itself, if one did.
    supplied_by: str = ""


@dataclass(frozen=True)
class Trace:
    """An entity's day. One whose energy was given ready-made has none."""

    formula: str
    points: list[PointTrace]
    # The formula of each computed point that the entity's formula depends on.
    computed: dict[str, str] = field(default_factory=dict)


def _in_mwh(kwh: Series, multiplier: Decimal) -> Series:
    return Series((kwh.values * multiplier).shifted(-3), kwh.present)


def _energy(point: PointTrace) -> Series:
    own = [index for index, source in enumerate(point.sources) if source == "main"]
    main = _in_mwh(point.kwh, point.multiplier)
    energy = main if len(own) == len(point.sources) else point.mwh.replaced(own, main[own])
    for other in point.stand_ins:
        at = [block - 1 for block in other.blocks]
        energy = energy.replaced(at, _in_mwh(other.kwh[at], other.multiplier))
    return energy


def is_accounted_for(point: PointTrace) -> bool:
    """Whether each block that has energy also has the reading that gave it, or else a substitution's note."""
    read = (np.array(point.sources) == "main") & point.kwh.present
    for other in point.stand_ins:
        at = [block - 1 for block in other.blocks]
        read[at] = other.kwh.present[at]
    unread = {point.sources[index] for index in np.flatnonzero(point.mwh.present & ~read)}
    return not unread or (bool(point.notes) and "main" not in unread)


def recompute(trace: Trace) -> Fixed:
    """The entity's MWh, from its readings and whatever stood in for them."""
    energies = {point.point: _energy(point) for point in trace.points}
    return Calculator(trace.computed, energies.__getitem__).value(trace.formula).values
