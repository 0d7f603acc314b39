"""The arithmetic of substitution."""

from decimal import Decimal

from common.calc.fixed import Fixed, where
from common.calc.series import Series
from common.calc.shares import split

# An estimate is kept to the watt-hour.
PLACES = 6


def less_loss(mwh: Series, loss_percent: Decimal) -> Series:
    """A negative loss adds, for a standby meter that lies downstream of the main one."""
    return Series(mwh.values.percent(100 - loss_percent).round(PLACES), mwh.present) if loss_percent else mwh


def from_far_end(far: Series, loss_percent: Decimal) -> Series:
    """Energy into the line is positive, and the receiving end gets what was sent less the loss."""
    received = far.values.percent(100 - loss_percent).round(PLACES)
    sent = (far.values * 100).divide(100 - loss_percent, PLACES)
    return Series(-where(far.values > 0, received, sent), far.present)


def profiled(total_mwh: Decimal, profile: Fixed) -> Fixed:
    """Maharashtra 8.4.4.1: spreads the energy between two manual readings in the shape of a profile.

    The parts are whole kWh, or as fine as the total is, and add to it exactly. Ties go to the earlier period.
    """
    weights = {f"{index:06d}": weight for index, weight in enumerate(profile.units.ravel().tolist())}
    parts = split(total_mwh, weights, max(3, Fixed.of(total_mwh).trimmed().scale))
    return Fixed.of(list(parts.values())).reshape(*profile.shape)
