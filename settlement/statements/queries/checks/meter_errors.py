"""The size of the error behind a meter finding, where a check meter or the far end of the line shows it."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

import numpy as np

from common.calc.fixed import Fixed, where
from common.calc.series import Series
from metering.calc.network import Calculator
from metering.models.findings import Finding
from metering.queries.energy import of_role, point_energy
from metering.queries.points import Metering

Kind = Finding.Kind
# The kinds that set one reading against another. A later one's reading is preferred, as it is taken nearer the meter.
COMPARED = (Kind.LINE, Kind.POLARITY, Kind.CHECK)
# A MWh to this many places is a watt-hour.
_PLACES = 6


def _from_far_end(far: Series, loss_percent: Decimal) -> Series:
    """What this end of a line should read. Energy into the line is positive."""
    kept = 100 - loss_percent
    return Series(
        -where(far.values > 0, far.values.percent(kept), (far.values * 100).divide(kept, _PLACES)), far.present
    )


class MeterErrors:
    """Reads once the points of one day's findings, their far ends, and all that is in a formula with either."""

    def __init__(self, metering: Metering, findings: Iterable[Finding], day: date, minutes: int) -> None:
        self.layout = layout = metering.on(day)
        points = {one.point for one in findings}
        points |= {layout.lines[point][0] for point in points if point in layout.lines}
        codes = {code for point in points for code in layout.owners.get(point, ())}
        read = sorted(points.union(*map(layout.points_behind, codes)))
        self._rows = {point: row for row, point in enumerate(read)}
        self._used = point_energy(metering, read, [day], minutes).mwh[:, 0]
        self._check = of_role(metering, "check", read, [day], minutes)[:, 0]

    def _mwh(self, point: str) -> Series:
        return self._used[self._rows[point]]

    def far_end_in_doubt(self, finding: Finding) -> str | None:
        """Either end of a line may be at fault. A reversal is the line's if both ends have the same sign."""
        if finding.kind == Kind.CHECK or finding.point not in self.layout.lines:
            return None
        far = self.layout.lines[finding.point][0]
        is_alike = (self._mwh(finding.point).values * self._mwh(far).values).total() > 0
        return far if finding.kind == Kind.LINE or is_alike else None

    def _other_reading(self, point: str, finding: Finding) -> Series:
        if finding.kind == Kind.CHECK:
            return self._check[self._rows[point]]
        if finding.kind == Kind.POLARITY:
            return self._mwh(point).times(-1)
        far, loss_percent = self.layout.lines.get(point, ("", Decimal(0)))
        if far not in self._rows:
            return Series.missing(self._used.present.shape[1])
        return _from_far_end(self._mwh(far), loss_percent)

    def of(self, code: str, point: str, findings: Sequence[Finding]) -> Fixed | None:
        """The MWh by which an entity's energy would rise in each block on the other reading. None if there is none."""
        count = self._used.present.shape[1]
        other, numbers = Series.missing(count), np.arange(count) + 1
        for one in (one for kind in COMPARED for one in findings if one.kind == kind):
            blocks = (numbers >= one.first_block) & (numbers <= one.last_block)
            other = self._other_reading(point, one).only(blocks).filled(other)
        if not other.present.any():
            return None
        text, instead = self.layout.formulas[code], other.filled(self._mwh(point))
        before = Calculator(self.layout.computed, self._mwh).value(text)
        after = Calculator(self.layout.computed, lambda one: instead if one == point else self._mwh(one)).value(text)
        return where(before.present & after.present, after.values - before.values, 0)
