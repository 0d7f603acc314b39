"""How an entity's actual energy for a day was arrived at, complete enough to work it out again."""

from dataclasses import dataclass
from decimal import Decimal

from common.calc.fixed import Fixed
from common.calc.series import Series
from metering.calc import formula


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


@dataclass(frozen=True)
class Trace:
    """With no formula, the energy was given ready-made."""

    formula: str
    points: list[PointTrace]


def recompute(trace: Trace) -> Fixed:
    """The entity's MWh, from its readings and whatever stood in for them."""
    energies = {}
    for point in trace.points:
        own = [index for index, source in enumerate(point.sources) if source == "main"]
        energies[point.point] = point.mwh.replaced(own, point.kwh[own].times(point.multiplier / 1000))
    return formula.evaluate(formula.parse(trace.formula), energies.__getitem__).values
